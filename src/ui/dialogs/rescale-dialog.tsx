import { type ReactNode, useState } from 'react';
import { vertexNamed, vertexWord } from '../../flink/vertex-parallelism';
import type { JobRow } from '../../store/queries';
import { pad, shorten } from '../../text/width';
import { useApp, useKeys, useLayer } from '../hooks';
import { Lines } from '../widgets/lines';
import { type Field, useForm } from '../widgets/use-form';
import { Dialog, useDialogSize } from './dialog';
import { openPlan } from './plan-dialog';

/** Asks for the numbers, and begins with those that a finding suggests. The checks and the confirmation follow. */
export function RescaleDialog({ row }: { row: JobRow }): ReactNode {
  const app = useApp();
  const { close } = useLayer();
  const { width, height } = useDialogSize();
  const { assessor } = app.parts.monitor;
  const [{ all, suggested }] = useState(() => ({
    all: assessor.lookAt(row).value?.vertices ?? [],
    suggested: assessor.assess(row).findings.find(({ vertices }) => vertices)?.vertices ?? [],
  }));
  const [texts, setTexts] = useState<Record<string, string>>(() =>
    Object.fromEntries(suggested.map(([word, count]) => [vertexNamed(word, all).id, String(count)])),
  );
  const field = (id: string, label: string, placeholder: string): Field => ({
    label,
    placeholder,
    value: texts[id] ?? '',
    onChange: (typed) => setTexts({ ...texts, [id]: typed.replace(/\D/g, '').slice(0, 5) }),
  });
  const isSuggested = ({ id }: { id: string }): boolean => suggested.some(([word]) => vertexNamed(word, all).id === id);
  const shown =
    all.length <= height - 4
      ? all
      : [...all.filter(isSuggested), ...all.filter((each) => !isSuggested(each))].slice(0, height - 4);
  const fields = shown.map(({ id, name, parallelism }) =>
    field(
      id,
      `${pad(shorten(name, width - 36), Math.min(width - 36, Math.max(...shown.map((each) => each.name.length))))} ${id.slice(0, 8)} × ${parallelism}`,
      'as it is',
    ),
  );
  const form = useForm([field('', 'The whole job', 'as it is'), ...fields], width, false);
  useKeys({
    onKey(key) {
      const vertices = shown.flatMap((vertex) =>
        Number(texts[vertex.id]) > 0 ? [[vertexWord(vertex, all), Number(texts[vertex.id])] as const] : [],
      );
      const parallelism = Number(texts['']) || undefined;
      if (key.name !== 'enter' || (!parallelism && vertices.length === 0)) return form.onKey(key);
      close();
      openPlan(app, 'rescale', [row], { changes: { parallelism }, vertices });
      return true;
    },
  });
  const say =
    suggested.length > 0
      ? 'The numbers that would let it keep up are filled in.'
      : 'Give a new parallelism to the whole job, or to single vertices.';
  return (
    <Dialog
      title={[['title', `Rescale ${row.job.name}`]]}
      caption={[['accent', 'Tab'], ' next  ', ['accent', 'Enter'], ' check  ', ['accent', 'Esc'], ' back']}
      height={form.lines.length + 2}
    >
      <Lines lines={[[['muted', say]], [], ...form.lines]} width={width} />
    </Dialog>
  );
}
