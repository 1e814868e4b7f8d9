// A risk that needs consent is a question at a terminal, and a refusal without one.
import { Failure } from '../text/failure';
import type { Arguments } from '../text/flags';
import { suggest } from '../text/nearest';
import { ALL_ACCEPTABLE, codesOf, openRisks, Refusal, type Remedy, type Risk, type RiskCode } from '../text/risk';
import type { GlobalFlag } from './global-flags';
import type { Output } from './output';

export function acceptedBy(args: Arguments<GlobalFlag>): RiskCode[] {
  const given = args
    .values('accept')
    .flatMap((list) => list.split(','))
    .map((word) => {
      const code = ALL_ACCEPTABLE.find((each) => each === word.trim());
      if (!code) throw new Failure(`"${word}" is not a risk that can be accepted.`, suggest(word, ALL_ACCEPTABLE));
      return code;
    });
  return args.has('force') ? [...ALL_ACCEPTABLE] : [...new Set(given)];
}

const flagOf = (remedy: Remedy): string => ('noRollback' in remedy ? '--no-rollback' : '--no-args');

function withFlags(risk: Risk): Risk {
  const flags = risk.remedies.map(flagOf).join(' or ');
  return flags === '' ? risk : { ...risk, hint: `${risk.hint ?? ''} To do without, add ${flags}.`.trim() };
}

export const riskJson = ({ code, level, message }: Risk): object => ({ code, level, message });

export class Consent {
  private readonly shown = new Set<string>();
  private turn: Promise<unknown> = Promise.resolve();

  constructor(
    /** By the flags, and then by each answer. */
    readonly accepted: RiskCode[],
    private readonly output: Output,
  ) {}

  /** The lines for a plan. What has been said is not said again, unless `again` is set. */
  linesOf(risks: readonly Risk[], again = false): string[] {
    const fresh = risks.filter(({ message }) => again || !this.shown.has(message));
    for (const { message } of fresh) this.shown.add(message);
    return fresh.map((risk) =>
      this.open([risk]).length > 0 ? `Risk (${risk.code}): ${risk.message}` : `Warning: ${risk.message}`,
    );
  }

  show(risks: readonly Risk[]): void {
    this.output.note(...this.linesOf(risks));
  }

  open(risks: readonly Risk[]): Risk[] {
    return openRisks(risks, this.accepted);
  }

  /** What a script would be told. */
  refusalOf(risks: readonly Risk[]): Refusal | undefined {
    const open = this.open(risks);
    return open.length > 0 ? new Refusal(open.map(withFlags)) : undefined;
  }

  /** For a dry run: says so if a script would be refused, and returns whether it would. */
  tellIfRefused(risks: readonly Risk[]): boolean {
    const refusal = this.refusalOf(risks);
    if (refusal) this.output.note(`A script would be refused. ${refusal.next ?? ''}`.trim());
    return refusal !== undefined;
  }

  /** Rejects where no answer could let these through. */
  requirePossible(risks: readonly Risk[]): Promise<void> {
    const refusal = this.refusalOf(risks);
    const isFinal = !this.output.canAsk || risks.some(({ level }) => level === 'blocks');
    return refusal && isFinal ? Promise.reject(refusal) : Promise.resolve();
  }

  /** Asks about each code, and throws unless all are accepted. */
  require(risks: readonly Risk[]): Promise<void> {
    const asking = this.turn.then(() => this.ask(risks));
    this.turn = asking.catch(() => undefined);
    return asking;
  }

  private async ask(risks: readonly Risk[]): Promise<void> {
    const { output } = this;
    await this.requirePossible(risks);
    for (const code of codesOf(this.open(risks))) {
      const own = risks.filter((risk) => risk.code === code && risk.level !== 'note').map(withFlags);
      output.note(...this.linesOf(own), ...new Set(own.map(({ hint }) => hint)));
      if (!/^y(es)?$/i.test(await output.ask(`Accept the risk ${code}? [y/N] `)))
        throw new Failure('Not accepted. Nothing was changed.');
      this.accepted.push(code);
    }
  }
}
