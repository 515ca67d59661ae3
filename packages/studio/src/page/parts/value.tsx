// Stored text reaches the page only as text nodes.
import type { VNode } from 'preact';
import { useState } from 'preact/hooks';
import type { Member, Shown } from '../../protocol.js';
import { formatBytes, formatCount, formatDate, formatName, plural, visible } from './format.js';

const PREVIEWED_MEMBERS = 4;
const OPEN_MEMBERS = 12;
/** Such a string keeps its quotes even in a table, where it could pass for another type or for nothing. */
const AMBIGUOUS = /^(?:|\s.*|.*\s|null|true|false|-?[\d.]+(?:e[+-]?\d+)?|["[{].*)$/s;

type Branch = Extract<Shown, { members: Member[] }>;

/** One line for any value. */
export function Value({ value, isBare = false }: { value: Shown; isBare?: boolean }): VNode {
  switch (value.kind) {
    case 'array':
    case 'object':
      return <Preview value={value} />;
    case 'string': {
      const text = visible(value.text) + (value.length > value.text.length ? '…' : '');
      return isBare && !AMBIGUOUS.test(value.text) ? <bdi>{text}</bdi> : <bdi class="string">"{text}"</bdi>;
    }
    case 'bytes':
      return (
        <span class="bytes">
          <span class="tag">{formatBytes(value.length)}</span> {value.text.replace(/..(?!$)/g, '$& ')}
          {2 * value.length > value.text.length && '…'}
        </span>
      );
    default:
      return <span class={value.kind}>{value.kind === 'date' ? formatDate(value.text) : value.text}</span>;
  }
}

function Preview({ value, isNested = false }: { value: Branch; isNested?: boolean }): VNode {
  const { kind, members, length } = value;
  const previewed = members.slice(0, PREVIEWED_MEMBERS);
  return (
    <span class="preview">
      {kind === 'array' ? '[' : '{'}
      {previewed.map(([name, member], at) => (
        <>
          {at > 0 && ', '}
          {kind === 'object' && <bdi>{formatName(name)}: </bdi>}
          {'members' in member ? (
            isNested ? (
              sizeOf(member)
            ) : (
              <Preview value={member} isNested />
            )
          ) : (
            <Value value={member} />
          )}
        </>
      ))}
      {length > previewed.length && ' …'}
      {kind === 'array' ? ']' : '}'}
    </span>
  );
}

function sizeOf({ kind, length }: Branch): string {
  return kind === 'array' ? `[${plural(length, 'item')}]` : `{${plural(length, 'field')}}`;
}

/** A value's members, downwards. Small branches start open, down to `openDepth`. */
export function Tree({ value, openDepth }: { value: Shown; openDepth: number }): VNode {
  if (!('members' in value)) return <Value value={value} />;
  const omitted = value.length - value.members.length;
  return (
    <ul class="tree">
      {value.members.map(([name, member]) => (
        <li key={name}>
          {'members' in member && member.length > 0 ? (
            <Fold name={name} value={member} openDepth={openDepth} />
          ) : (
            <div class="leaf">
              <bdi class="key">{formatName(name)}</bdi>
              <Value value={member} />
            </div>
          )}
        </li>
      ))}
      {omitted > 0 && <li class="leaf muted">and {formatCount(omitted)} more</li>}
    </ul>
  );
}

function Fold({ name, value, openDepth }: { name: string; value: Branch; openDepth: number }): VNode {
  const [isOpen, setOpen] = useState(openDepth > 0 && value.length <= OPEN_MEMBERS);
  return (
    <details open={isOpen} onToggle={(event) => setOpen(event.currentTarget.open)}>
      <summary>
        <bdi class="key">{formatName(name)}</bdi>
        {isOpen ? <span class="muted">{sizeOf(value)}</span> : <Preview value={value} />}
      </summary>
      {isOpen && <Tree value={value} openDepth={openDepth - 1} />}
    </details>
  );
}
