import js from '@eslint/js';
import hooks from 'eslint-plugin-react-hooks';
import globals from 'globals';
import typescript from 'typescript-eslint';
import { ownRules } from './scripts/lint-rules.js';

// A layer may import only from the layers after it.
const layers = [
  'cli',
  'ui',
  'watch',
  'monitor',
  'store',
  'operations',
  'team',
  'jobs',
  'snapshots',
  'launch',
  'health',
  'journal',
  'clusters',
  'storage',
  'flink',
  'sandbox',
  'host',
  'text',
];

// Nor may a folder of operations import from one before it.
const operations = ['plan', 'upgrade', 'modes', 'bin-flink', 'actions', 'checks', 'core'];

const barring = (folder, barred) => ({
  files: [`${folder}/**`],
  rules: {
    'no-restricted-imports': [
      'error',
      {
        patterns: [
          {
            regex: `^(\\.\\./)+(${barred.join('|')})(/|$)`,
            message: 'See the layers in docs/concepts/architecture.md.',
          },
        ],
      },
    ],
  },
});

const above = (layer) => [...layers.slice(0, layers.indexOf(layer)), 'sandbox'].filter((other) => other !== layer);

const importDirection = [
  ...layers.slice(1).map((layer) => barring(`src/${layer}`, above(layer))),
  ...operations.map((folder, index) =>
    barring(`src/operations/${folder}`, [...above('operations'), ...operations.slice(0, index)]),
  ),
];

const FRONT_END =
  'A front end holds no policy, and does not know of the Kubernetes operator. Ask a plan or a JobRecord.';
const FLAG = String.raw`/(^|[ "(])(--[a-z]|-[a-zA-Z]{1,2}\b)/`;

export default [
  { ignores: ['dist/', 'release/'] },
  js.configs.recommended,
  {
    files: ['**/*.{js,jsx,cjs}'],
    languageOptions: { globals: globals.node, parserOptions: { ecmaFeatures: { jsx: true } } },
  },
  ...typescript.configs.strictTypeChecked.map((config) => ({ ...config, files: ['src/**/*.{ts,tsx}'] })),
  {
    files: ['src/**/*.{ts,tsx}'],
    languageOptions: { parserOptions: { projectService: true } },
    plugins: { 'react-hooks': hooks, own: ownRules },
    rules: {
      'own/no-bare-job-comparison': 'error',
      'own/no-import-circle': 'error',
      'own/use-front-door': 'error',
      'own/quote-commands': 'error',
      'react-hooks/rules-of-hooks': 'error',
      'react-hooks/exhaustive-deps': 'error',
      '@typescript-eslint/explicit-module-boundary-types': 'error',
      '@typescript-eslint/no-unused-vars': ['error', { ignoreRestSiblings: true }],
      '@typescript-eslint/switch-exhaustiveness-check': ['error', { considerDefaultExhaustiveForUnions: true }],
      '@typescript-eslint/restrict-template-expressions': ['error', { allowNumber: true }],
      '@typescript-eslint/no-confusing-void-expression': [
        'error',
        { ignoreArrowShorthand: true, ignoreVoidReturningFunctions: true },
      ],
    },
  },
  // The rules that need types would make the lint slow, and tsc checks these files too.
  ...typescript.configs.recommended.map((config) => ({ ...config, files: ['test/support/**/*.{ts,tsx}'] })),
  // These see the jobs of one cluster only, or match a word that the user typed.
  {
    files: ['src/flink/**', 'src/clusters/job-key.ts', 'src/cli/arguments/job-operand.ts'],
    rules: { 'own/no-bare-job-comparison': 'off' },
  },
  // Vitest reads a fixture's dependencies from its destructured first parameter, which may be empty.
  {
    files: ['test/**'],
    rules: {
      'no-empty-pattern': 'off',
      'no-control-regex': 'off',
    },
  },
  ...importDirection,
  {
    files: ['src/cli/**', 'src/ui/**'],
    rules: {
      '@typescript-eslint/no-restricted-imports': [
        'error',
        { patterns: [{ regex: 'kubernetes/resources|k8s-operator|operations/(checks|actions)', message: FRONT_END }] },
      ],
      'no-restricted-syntax': [
        'error',
        {
          selector:
            ':matches(MemberExpression[property.name=/^resources?$/], ObjectPattern > Property[key.name=/^resources?$/])',
          message: FRONT_END,
        },
        { selector: 'CallExpression[callee.name=/^(blocks|needsConsent|impossible)$/]', message: FRONT_END },
      ],
    },
  },
  {
    files: ['src/operations/**'],
    // These spell the flags of bin/flink and kubectl.
    ignores: [
      'src/operations/bin-flink/client*',
      'src/operations/modes/application/{deployment,plan}.ts',
      'src/operations/modes/k8s-operator/patch.ts',
    ],
    rules: {
      'no-restricted-syntax': [
        'error',
        {
          selector: `:matches(Literal[value=${FLAG}], TemplateElement[value.raw=${FLAG}])`,
          message: 'Name a remedy, and let text/options.ts spell it.',
        },
      ],
    },
  },
];
