import { parseAddress } from '../../clusters/address';
import { type Cluster, guardLabel } from '../../clusters/cluster';
import { membersOf } from '../../clusters/platform';
import { defaultContext } from '../../clusters/selection';
import { asFailure, Failure } from '../../text/failure';
import type { Arguments } from '../../text/flags';
import { suggest } from '../../text/nearest';
import { plural } from '../../text/quantities';
import { orUnknown, Unknown } from '../../text/unknown';
import { defineCommand, EXIT } from '../command';
import type { Invocation } from '../invocation';

/** Null for a context without a team. */
async function teamOf(
  invocation: Invocation,
  cluster: Cluster,
): Promise<{ place: string; works: boolean; problems: string[] } | null> {
  if (!invocation.clusters.contextOf(cluster)?.team && !invocation.env.FLINKDECK_TEAM) return null;
  const team = await (await invocation.runner(false)).workspace.teams.of(cluster);
  if (!team) return null;
  const written = (await team.pull()) ? await orUnknown(team.probe()) : undefined;
  const problem = team.trouble?.message ?? (written instanceof Unknown ? written.reason : undefined);
  return {
    place: team.location,
    works: problem === undefined,
    problems: problem === undefined ? team.warnings : [problem],
  };
}

async function show(invocation: Invocation, current: string | undefined): Promise<void> {
  const { clusters, config, output } = invocation;
  const all = Object.keys(config.contexts).map((name) => clusters.ofContext(name));
  const teams = await Promise.all(all.map((cluster) => teamOf(invocation, cluster)));
  const teamCell = (team: (typeof teams)[number] | undefined): string[] =>
    teams.some(Boolean)
      ? [team ? `${team.place}: ${team.works ? 'works' : `does not work. ${team.problems.join(' ')}`}` : '']
      : [];
  output.result(
    all.map(({ name, url, urls, readOnly, ...rest }, index) => ({
      name,
      url,
      urls,
      current: name === current,
      readOnly,
      protected: rest.protected,
      team: teams[index],
    })),
  );
  if (all.length === 0)
    output.note(`There are no contexts in ${config.file}; "flinkdeck contexts add NAME URL" adds one.`);
  else
    output.table(
      ['', 'NAME', 'GUARD', 'ADDRESS', ...(teams.some(Boolean) ? ['TEAM'] : [])],
      all.map((each, index) => [
        each.name === current ? '*' : '',
        each.name,
        guardLabel(each) ?? '',
        each.urls.join(', '),
        ...teamCell(teams[index]),
      ]),
    );
}

async function checkConnection({ force }: Invocation, cluster: Cluster): Promise<string> {
  try {
    return cluster.kind === 'platform'
      ? `it has ${plural((await membersOf(cluster)).length, 'cluster')}`
      : `it runs Flink ${await cluster.rest.version()}`;
  } catch (error) {
    const { message, next = '' } = asFailure(error);
    if (force) return `it does not answer: ${message}`;
    throw new Failure(`${message} The configuration is unchanged.`, `${next} --force saves it anyway.`);
  }
}

async function edit(invocation: Invocation, args: Arguments, action: string, name: string): Promise<string> {
  const { config, clusters } = invocation;
  const { setInConfig } = await import('../../clusters/config/config-editor');
  if (action === 'use') {
    const found = await checkConnection(invocation, clusters.ofContext(name));
    setInConfig(config.file, ['current'], name);
    const overruled = ['FLINKDECK_CONTEXT', 'FLINK_CONF_DIR'].find((variable) => invocation.env[variable]);
    if (overruled) invocation.output.note(`Warning: ${overruled} is set, and goes before the current context.`);
    return `The current context is ${name}; ${found}`;
  }
  const address = args.operands[2] ?? args.value('jobmanager');
  if (address === undefined)
    throw new Failure('A context needs an address.', 'Usage: flinkdeck contexts add NAME HOST:PORT|URL');
  if (Object.hasOwn(config.contexts, name))
    throw new Failure(`There is a context "${name}" already.`, `Choose another name, or edit ${config.file}.`);
  const addresses = address.split(',').map((each) => parseAddress(each));
  if (addresses.some(({ login }) => login))
    throw new Failure(
      'That address holds a password, which would be saved in clear.',
      'Leave it out, and give auth in the context.',
    );
  const found = await checkConnection(invocation, await clusters.atAddress(address));
  const urls = addresses.map(({ url }) => url);
  const guards = {
    ...(args.has('protected') && { protected: 'true' }),
    ...(args.has('readOnly') && { readOnly: 'true' }),
  };
  setInConfig(config.file, ['contexts', name], { url: urls.length > 1 ? urls : (urls[0] ?? ''), ...guards });
  return `Added the context ${name}; ${found}`;
}

export const contexts = defineCommand({
  name: 'contexts',
  usage: '[add NAME URL | use NAME]',
  summary: 'list the clusters in the configuration, add one, or make one current',
  example: 'contexts add prod jobmanager:8081 --protected',
  operands: 3,
  flags: { protected: { names: ['--protected'], help: 'add: ask before each change; --read-only bars changes' } },

  async run(invocation, args) {
    const [action = 'list', name] = args.operands;
    if (action === 'list') await show(invocation, args.value('context') ?? defaultContext(invocation.clusters));
    else if (action !== 'add' && action !== 'use')
      throw new Failure(`"contexts ${action}" is not a command.`, suggest(action, ['add', 'use', 'list']));
    else if (name === undefined)
      throw new Failure(`contexts ${action} needs a name.`, `Usage: flinkdeck contexts ${this.usage}`);
    else {
      invocation.output.line(await edit(invocation, args, action, name));
      invocation.output.result([{ name }]);
    }
    return EXIT.done;
  },
});
