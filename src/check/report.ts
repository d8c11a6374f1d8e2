import type { Finding } from './finding.js';

const VERDICT_WIDTH = 6;
const TOPIC_WIDTH = 12;

/** Lines are not wrapped, so that a script can find a finding by its first two words. */
export function formatFinding({ verdict, topic, text, remedy }: Finding): string {
  const word = verdict === 'fail' || verdict === 'warn' ? verdict.toUpperCase() : verdict;
  const line = word.padEnd(VERDICT_WIDTH) + topic.padEnd(TOPIC_WIDTH) + text;
  return remedy ? `${line}\n${' '.repeat(VERDICT_WIDTH + TOPIC_WIDTH)}-> ${remedy}` : line;
}

export function formatSummary(findings: readonly Finding[]): string {
  const count = (verdict: Finding['verdict'], noun: string): string => {
    const { length } = findings.filter((finding) => finding.verdict === verdict);
    return `${length || 'no'} ${noun}${length === 1 ? '' : 's'}`;
  };
  const result = hasFailed(findings) ? 'Failed' : 'Passed';
  return `${result}: ${count('fail', 'fault')} and ${count('warn', 'warning')}.`;
}

export function hasFailed(findings: readonly Finding[]): boolean {
  return findings.some(({ verdict }) => verdict === 'fail');
}
