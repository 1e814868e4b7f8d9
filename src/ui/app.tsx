import { Box } from 'ink';
import { type ReactNode, useMemo } from 'react';
import { KeyPump } from './commands/key-pump';
import type { ConsoleApp } from './console-app';
import { AppContext, LayerContext, type LayerInfo, useMonitor, useUi } from './hooks';
import { Header } from './main/header';
import { MainScreen } from './main/main-screen';
import { wrap } from './spans';
import { fitsWindow, SMALLEST } from './ui-state';
import { Lines } from './widgets/lines';

/** A hidden layer stays mounted, so that it is as it was when the user comes back. */
function LayerFrame({ id, visible, onTop, width, height, children }: LayerInfo & { children: ReactNode }): ReactNode {
  const info = useMemo(() => ({ id, visible, onTop, width, height }), [id, visible, onTop, width, height]);
  return (
    <Box
      position="absolute"
      marginTop={1}
      width={width}
      height={height}
      flexDirection="column"
      display={visible ? 'flex' : 'none'}
    >
      <LayerContext value={info}>{children}</LayerContext>
    </Box>
  );
}

function Screen(): ReactNode {
  const { columns, rows } = useUi((state) => state.size);
  const layers = useUi((state) => state.layers);
  const roots = useMonitor((state) => state.roots);
  const [cluster] = roots;
  const fits = fitsWindow({ columns, rows });
  const size = { width: Math.max(columns, SMALLEST.columns), height: Math.max(rows, SMALLEST.rows) - 1 };
  const page = layers.findLastIndex(({ kind }) => kind === 'page');
  if (!cluster) return null;
  return (
    <Box width={columns} height={rows} flexDirection="column" overflowY="hidden">
      {fits ? (
        <Header cluster={cluster} width={columns} />
      ) : (
        <Lines lines={wrap('The window is too small. Ctrl-C quits.', columns)} width={columns} />
      )}
      <LayerFrame id={0} visible={fits && page < 0} onTop={layers.length === 0} {...size}>
        <MainScreen key={roots.map(({ name }) => name).join()} cluster={cluster} />
      </LayerFrame>
      {layers.map(({ id, content }, index) => (
        <LayerFrame key={id} id={id} visible={fits && index >= page} onTop={index === layers.length - 1} {...size}>
          {content}
        </LayerFrame>
      ))}
    </Box>
  );
}

export function App({ app }: { app: ConsoleApp }): ReactNode {
  return (
    <AppContext value={app}>
      <Screen />
      <KeyPump />
    </AppContext>
  );
}
