import type { ReactNode } from "react";
import type { StudioPage } from "../../render/studio/types.ts";
import { setQuery, useRoute } from "../route.ts";
import { fromNow, percent } from "../words.ts";
import type { Tone } from "./states.tsx";

export function Time({ at }: { at: number | string }): ReactNode {
  const time = new Date(at);
  return (
    <time dateTime={time.toISOString()} title={time.toLocaleString()}>
      {fromNow(time)}
    </time>
  );
}

/** A share from 0 to 1 as a bar. The figure always stands beside it as text. */
export function Bar({ share, tone }: { share: number; tone: Tone }): ReactNode {
  return (
    <span className={`bar tone-${tone}`} aria-hidden="true">
      {share > 0 && <span style={{ width: `${share * 100}%` }} />}
    </span>
  );
}

export function SuccessRate({ share }: { share?: number }): ReactNode {
  if (share === undefined) return <span className="muted">–</span>;
  return (
    <span className="rate">
      <Bar share={share} tone="good" />
      {percent(share)}
    </span>
  );
}

interface ChoicesProps<Value> {
  label: string;
  options: [value: Value, text: string][];
  value: Value;
  onChange(value: Value): void;
}

/** A few choices side by side, of which one holds. */
export function Choices<Value extends string>({ label, options, value, onChange }: ChoicesProps<Value>): ReactNode {
  return (
    <fieldset className="choices" aria-label={label}>
      {options.map(([option, text]) => (
        <button key={option} type="button" aria-pressed={option === value} onClick={() => onChange(option)}>
          {text}
        </button>
      ))}
    </fieldset>
  );
}

export function Select({ label, options, value, onChange }: ChoicesProps<string>): ReactNode {
  return (
    <select aria-label={label} value={value} onChange={(event) => onChange(event.target.value)}>
      {options.map(([option, text]) => (
        <option key={option} value={option}>
          {text}
        </option>
      ))}
    </select>
  );
}

interface TableProps {
  /** A table with no link or button needs a name. The keyboard can then reach it, to scroll it sideways. */
  name?: string;
  columns: string[];
  children: ReactNode;
}

export function Table({ name, columns, children }: TableProps): ReactNode {
  return (
    <section className="card table" aria-label={name} tabIndex={name === undefined ? undefined : 0}>
      <table>
        <thead>
          <tr>
            {columns.map((column) => (
              <th key={column} scope="col">
                {column}
              </th>
            ))}
          </tr>
        </thead>
        <tbody>{children}</tbody>
      </table>
    </section>
  );
}

/** Pages a list whose offset is in the address. */
export function Pager({ page }: { page: StudioPage<unknown> }): ReactNode {
  const offset = Number(useRoute().query.offset) || 0;
  return <PageButtons page={page} offset={offset} onOffset={(next) => setQuery({ offset: next || undefined })} />;
}

interface PageButtonsProps {
  page: StudioPage<unknown>;
  offset: number;
  onOffset(offset: number): void;
}

export function PageButtons({ page: { total, pageSize }, offset, onOffset }: PageButtonsProps): ReactNode {
  if (total <= pageSize && offset === 0) return null;
  const [first, last, all] = [offset + 1, offset + pageSize, total].map((n) => Math.min(n, total).toLocaleString("en"));
  const lastOffset = Math.floor(Math.max(total - 1, 0) / pageSize) * pageSize;
  const back = Math.min(Math.max(offset - pageSize, 0), lastOffset);
  return (
    <nav className="row end" aria-label="Pages">
      <span className="muted">
        {first}–{last} of {all}
      </span>
      <button type="button" disabled={offset === 0} onClick={() => onOffset(back)}>
        Previous
      </button>
      <button type="button" disabled={offset >= lastOffset} onClick={() => onOffset(offset + pageSize)}>
        Next
      </button>
    </nav>
  );
}
