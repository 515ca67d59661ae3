import type { Analysis, Explanation, PipelineExplanation } from '#doc';
import type { Plan } from '../protocol.js';

/** Puts a plan into words, a step at a time. */
export function planOf(plan: Explanation | Analysis | PipelineExplanation): Plan {
  const steps = [accessOf(plan)];
  if (plan.residualFilter) steps.push('Filter');
  if (plan.sortInMemory) steps.push('Sort in memory');
  const stages = 'stages' in plan ? [...plan.stages] : [];
  // The studio ends a pipeline with these to get one page.
  for (const paging of ['$limit', '$skip']) if (stages.at(-1)?.stage === paging) stages.pop();
  for (const { stage, from, index } of stages) {
    steps.push([stage, from, index && `by ${index}`].filter(Boolean).join(' '));
  }
  const reads = 'documentsRead' in plan ? { entries: plan.entriesRead, documents: plan.documentsRead } : undefined;
  return { steps, isScan: plan.strategy === 'scan' && (plan.residualFilter || plan.sortInMemory), reads };
}

function accessOf({ strategy, indexes, covered }: Explanation): string {
  if (strategy === 'scan') return 'Scan';
  if (indexes.length === 0) return 'Look up by _id';
  return `${indexes.length > 1 ? 'Indexes' : 'Index'} ${indexes.join(', ')}${covered ? ', covering' : ''}`;
}
