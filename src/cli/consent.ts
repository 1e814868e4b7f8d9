// A risk that needs consent is a question at a terminal, and a refusal without one.
import { Failure } from '../text/failure';
import type { Arguments } from '../text/flags';
import { suggest } from '../text/nearest';
import { remedyText } from '../text/options';
import {
  adviceOf,
  ALL_ACCEPTABLE,
  codesOf,
  isBlocked,
  openRisks,
  Refusal,
  type Risk,
  type RiskCode,
} from '../text/risk';
import type { GlobalFlag } from './arguments/global-flags';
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

export class Consent {
  private readonly shown = new Set<string>();
  private readonly declined = new Set<RiskCode>();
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
      this.open([risk]).length > 0
        ? `${risk.code === 'impossible' ? 'Not possible' : `Risk (${risk.code})`}: ${risk.message}`
        : ['Warning:', risk.message, ...risk.remedies.map(remedyText)].join(' '),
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
    return open.length > 0 ? new Refusal(open) : undefined;
  }

  /** Rejects where no answer could let these through. */
  requirePossible(risks: readonly Risk[]): Promise<void> {
    const refusal = this.refusalOf(risks);
    const isFinal =
      !this.output.canAsk || isBlocked(risks) || refusal?.risks.some(({ code }) => this.declined.has(code));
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
      const own = risks.filter((risk) => risk.code === code && risk.level !== 'note');
      output.note(...this.linesOf(own), ...new Set(own.flatMap((risk) => adviceOf(risk))));
      if (!/^y(es)?$/i.test(await output.ask(`Accept the risk ${code}? [y/N] `))) {
        this.declined.add(code);
        throw new Failure('Not accepted. Nothing was changed.');
      }
      this.accepted.push(code);
    }
  }
}
