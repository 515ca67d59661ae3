import { Option } from 'commander';
import { type Notify, advise, refusal } from './advice.js';

export interface NonFiniteOptions {
  nanAsNull?: boolean;
}

export function nanAsNullOption(): Option {
  return new Option('--nan-as-null', 'store NaN and the infinities as null');
}

/** No document can hold NaN or an infinity. The rule gives null for one, or throws, which makes a bad row. */
export function nonFiniteRule({ nanAsNull }: NonFiniteOptions, notify: Notify): (spelling: string) => null {
  let isTold = false;
  return (spelling) => {
    if (!nanAsNull) {
      throw refusal(
        `${spelling} is no finite number.`,
        advise`To keep the row with null there, pass ${['--nan-as-null']}.`,
      );
    }
    if (!isTold) notify(`${spelling}, and any other number that is not finite, is stored as null.`);
    isTold = true;
    return null;
  };
}
