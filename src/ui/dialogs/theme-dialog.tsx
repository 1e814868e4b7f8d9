import type { ReactNode } from 'react';
import { asFailure } from '../../text/failure';
import { useApp } from '../hooks';
import { painterFor } from '../theme';
import { loadTheme, themeNames } from '../theme-file';
import { MenuDialog } from './menu-dialog';

export function ThemeDialog(): ReactNode {
  const app = useApp();
  const { config, ui, runner } = app.parts;
  const apply = (name: string): void => {
    try {
      ui.setState({ paint: painterFor(loadTheme(config, name), runner.workspace.env) });
      app.notify({
        tone: 'ok',
        message: `The theme is ${name} until you quit. To keep it, set "theme: ${name}" in the configuration.`,
      });
    } catch (error) {
      const { message, next } = asFailure(error);
      app.notify({ tone: 'critical', message, next });
    }
  };
  return (
    <MenuDialog
      title="Theme"
      prompt="›"
      entries={themeNames(config).map((name) => ({ name, spans: [name], pick: () => apply(name) }))}
    />
  );
}
