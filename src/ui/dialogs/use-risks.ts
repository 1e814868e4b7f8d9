import { useCallback } from 'react';
import { fewAtATime } from '../../host/few-at-a-time';
import type { OperationInput } from '../../operations/core';
import type { Reading } from '../../store/query';
import { useApp } from '../hooks';
import { useAsync } from '../widgets/use-async';

/** The inputs with their risks. The runner checks again; checking here lets the user read them first. */
export function useRisks(make: () => Promise<OperationInput[]>): Reading<OperationInput[]> {
  const { runner } = useApp().parts;
  return useAsync(
    useCallback(
      async () => fewAtATime(await make(), async (input) => ({ ...input, risks: await runner.risksOf(input) })),
      [make, runner],
    ),
  );
}
