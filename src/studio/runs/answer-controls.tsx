// One control for each type of answer.
import { type KeyboardEvent, type MouseEvent, type ReactNode, useEffect, useId, useRef } from "react";
import { asExactNumber } from "../../shared/numbers.ts";

export type AnswerValue = string | number | boolean;

export interface AnswerProps {
  /** The id of the text that asks the question. */
  askedBy: string;
  typed: string;
  isBusy: boolean;
  /** The reader has just answered another question, so the keyboard goes on here. */
  isNext: boolean;
  onType(text: string): void;
  onAnswer(value: AnswerValue): void;
}

/** The second click of a double click could land on the next question, which nobody has read. */
function ignoreSecondClick(click: MouseEvent): void {
  if (click.detail > 1) click.preventDefault();
}

/** A touch screen's keyboard has no Shift+Enter, so there Enter must begin a new line. */
function sendsOnEnter(typed: string): boolean {
  return !typed.includes("\n") && !matchMedia("(pointer: coarse)").matches;
}

/** Whether a key in a text area that holds `typed` means "send" and not a new line. */
export function isSendKey(event: KeyboardEvent, typed: string): boolean {
  if (event.key !== "Enter" || event.shiftKey || event.nativeEvent.isComposing) return false;
  return event.ctrlKey || event.metaKey || sendsOnEnter(typed);
}

function AnswerForm({
  isBusy,
  isNext,
  onSubmit,
  children,
}: Pick<AnswerProps, "isBusy" | "isNext"> & { onSubmit(): void; children: ReactNode }): ReactNode {
  const form = useRef<HTMLFormElement>(null);
  useEffect(() => {
    const isFocusLost = document.activeElement === document.body;
    if (isNext && isFocusLost) form.current?.querySelector<HTMLElement>("input, textarea")?.focus();
  }, [isNext]);
  return (
    <form
      ref={form}
      className="row answer-form"
      onSubmit={(event) => {
        event.preventDefault();
        if (!isBusy) onSubmit();
      }}
    >
      {children}
      <button type="submit" className="primary" disabled={isBusy} onClick={ignoreSecondClick}>
        Answer
      </button>
    </form>
  );
}

export function TextAnswer({ askedBy, typed, onType, onAnswer, ...form }: AnswerProps): ReactNode {
  const keysId = useId();
  function onKeyDown(event: KeyboardEvent<HTMLTextAreaElement>): void {
    if (!isSendKey(event, typed)) return;
    event.preventDefault();
    // An answer cannot be taken back, so an empty one takes the button.
    if (typed.trim() !== "") event.currentTarget.form?.requestSubmit();
  }
  return (
    <>
      <AnswerForm {...form} onSubmit={() => onAnswer(typed)}>
        <textarea
          aria-label="Your answer"
          aria-describedby={`${askedBy} ${keysId}`}
          placeholder="Your answer"
          value={typed}
          onChange={(event) => onType(event.target.value)}
          onKeyDown={onKeyDown}
        />
      </AnswerForm>
      <p id={keysId} className="small muted keys">
        {typed.includes("\n") ? "Ctrl+Enter sends the answer." : "Enter sends it, and Shift+Enter begins a new line."}
      </p>
    </>
  );
}

export function NumberAnswer({ askedBy, typed, onType, onAnswer, ...form }: AnswerProps): ReactNode {
  return (
    <AnswerForm {...form} onSubmit={() => onAnswer(asExactNumber(typed) ?? typed)}>
      <input
        type="number"
        step="any"
        required
        aria-label="Your answer"
        aria-describedby={askedBy}
        placeholder="A number"
        value={typed}
        onChange={(event) => onType(event.target.value)}
      />
    </AnswerForm>
  );
}

type ButtonsProps = Pick<AnswerProps, "isBusy" | "onAnswer"> & { options: [value: AnswerValue, text: string][] };

export function AnswerButtons({ options, isBusy, onAnswer }: ButtonsProps): ReactNode {
  function answer(click: MouseEvent, value: AnswerValue): void {
    ignoreSecondClick(click);
    if (!click.defaultPrevented) onAnswer(value);
  }
  return (
    <div className="row end">
      {options.map(([value, text]) => (
        <button key={text} type="button" disabled={isBusy} onClick={(click) => answer(click, value)}>
          {text}
        </button>
      ))}
    </div>
  );
}

export function YesOrNo(props: AnswerProps): ReactNode {
  return (
    <AnswerButtons
      {...props}
      options={[
        [false, "No"],
        [true, "Yes"],
      ]}
    />
  );
}
