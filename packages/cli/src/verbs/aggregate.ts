import type { Command } from 'commander';
import type { AggregateOptions, PipelineExplanation, PipelineStage } from '#doc';
import { collectionArgument, sourceArgument, wholeNumber } from '../arguments.js';
import { usageError } from '../failure.js';
import { examples } from '../help.js';
import { parseTyped } from '../literal.js';
import { collectionOrEmpty, withReader } from '../open.js';
import { type FormatOptions, jsonOption, printOutcome, printRows, screenColumns, tableOption } from '../results.js';
import { cellOf } from '../terminal/cell.js';
import { listing } from '../terminal/table.js';

interface Options extends FormatOptions {
  limit?: number;
  skip?: number;
  let?: string;
  explain?: boolean;
  analyze?: boolean;
}

export function registerAggregate(program: Command): void {
  program
    .command('aggregate')
    .description("print the results of a pipeline of MongoDB's stages")
    .addArgument(sourceArgument())
    .addArgument(collectionArgument())
    .argument('<stages...>', 'JSON: an array of stages, or each stage by itself')
    .option('-n, --limit <count>', 'print at most this many', wholeNumber)
    .option('--skip <count>', 'leave out the first ones', wholeNumber)
    .option('--let <variables>', 'JSON: the values that $$name stands for')
    .option('--explain', 'print how the pipeline would run')
    .option('--analyze', 'run it, and print how it ran and what it read')
    .addOption(jsonOption())
    .addOption(tableOption())
    .addHelpText(
      'after',
      examples(
        `aggregate app.db users '[{$group: {_id: "$city", age: {$avg: "$age"}}}]'`,
        `aggregate app.db posts '{$unwind: "$tags"}' '{$sortByCount: "$tags"}' --limit 10`,
      ),
    )
    .action(aggregate);
}

function aggregate(path: string, name: string, texts: string[], options: Options): Promise<void> {
  const stages = texts.flatMap(parseStages);
  const variables = options.let === undefined ? undefined : parseTyped('--let', options.let);
  return withReader(path, (db) => {
    const whole = collectionOrEmpty(db, name).aggregate(stages, { let: variables } as AggregateOptions);
    const pipeline = options.skip ? whole.skip(options.skip) : whole;
    const rows = (limit: number): typeof pipeline => (limit === Infinity ? pipeline : pipeline.limit(limit));
    if (!options.explain && !options.analyze) return printRows(options, { noun: 'document', rows });
    const plan = rows(options.limit ?? Infinity).explain({ analyze: options.analyze });
    return printOutcome(options, plan, ...listing(pairsOf(plan), screenColumns()));
  });
}

function parseStages(text: string): PipelineStage[] {
  if (/^\s*[[{]/.test(text)) return [parseTyped('The pipeline', text)].flat() as PipelineStage[];
  throw usageError(`Give the stages as JSON in single quotes, such as '[{$count: "n"}]'.`);
}

function pairsOf({ stages, ...reading }: PipelineExplanation): [string, string][] {
  const describe = (details: object): string =>
    Object.entries(details)
      .map(([key, value]) => `${key}: ${cellOf(value, key)}`)
      .join(', ');
  return [
    ...Object.entries(reading).map(([key, value]): [string, string] => [key, cellOf(value, key)]),
    ...stages.map(({ stage, ...details }): [string, string] => [stage, describe(details)]),
  ];
}
