// The project's own ESLint rules.

/** TypeScript lets any two strings be compared, so the marks on JobId and JobName are enforced here. */
const noBareJobComparison = {
  meta: {
    messages: { bare: 'Ids repeat across clusters, and names everywhere. Use sameJob, jobWithId or findDuplicate.' },
  },
  create(context) {
    const { getTypeAtLocation } = context.sourceCode.parserServices;
    const isBare = (node) => getTypeAtLocation(node).getNonNullableType().getProperty('bare') !== undefined;
    const isConstant = (node) => node.type === 'Literal' || node.name === 'undefined';
    return {
      'BinaryExpression[operator=/^[!=]==$/]'(node) {
        const sides = [node.left, node.right];
        if (!sides.some(isConstant) && sides.some(isBare)) context.report({ node, messageId: 'bare' });
      },
    };
  },
};

export const ownRules = { rules: { 'no-bare-job-comparison': noBareJobComparison } };
