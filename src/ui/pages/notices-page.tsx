import { type ReactNode, useEffect } from 'react';
import { printableLines } from '../../text/printable';
import { maskText } from '../../text/secrets';
import { useApp } from '../hooks';
import { problemLines } from '../spans';
import type { Notice } from '../ui-state';
import { traceLines } from '../widgets/pager-text';
import { TextPage } from './text-page';

/** The errors that have not been dismissed, newest first. Reading them here dismisses them. */
export function NoticesPage({ notices }: { notices: readonly Notice[] }): ReactNode {
  const { ui } = useApp().parts;
  useEffect(() => ui.setState({ notices: [] }), [ui]);
  const errors = notices.filter(({ tone }) => tone === 'critical').reverse();
  return (
    <TextPage
      title="Errors"
      layOut={(width) =>
        errors.flatMap((error) => [
          ...problemLines(error, width),
          [],
          ...traceLines(error.trace ? printableLines(maskText(error.trace)) : []),
          [],
        ])
      }
    />
  );
}
