// The expressions of Jinja, as far as workflows use them, in Stepwise's own syntax.

import { ownField } from "../../shared/values.ts";

export interface Term {
  /** An expression that always has a value. A missing one is null. */
  expression: string;
  /** Where it only reads a variable: the path, which a placeholder can hold. */
  path?: string;
  /** It is true or false as it stands. */
  isTest?: boolean;
}

/** What one tool's names and filters mean. */
export interface Dialect {
  name(path: string[]): Term;
  /** `undefined` for a filter that does not carry over. */
  filter(name: string, subject: Term, given: Term[]): Term | undefined;
  /** The texts that count as false. */
  falseTexts: string[];
}

const TOKEN = /\s*("[^"]*"|'[^']*'|-?\d+(?:\.\d+)?|[A-Za-z_][\w-]*(?:\.[\w-]+|\[\d+\])*|[=!<>]=|\S)/gy;
const LONGEST = 1000;
const CONSTANTS: Record<string, string> = { true: "true", false: "false", none: "null", null: "null" };

class Unreadable extends Error {}

export function pathTerm(path: string): Term {
  return { expression: `default(${path}, null)`, path };
}

/** The expression for a term's text, which is empty for null. */
export function asText({ expression }: Term): string {
  return `trim(${expression})`;
}

export function asTest(term: Term, { falseTexts }: Dialect): string {
  return term.isTest ? term.expression : `!(${asText(term)} in ${JSON.stringify(falseTexts)})`;
}

function test(expression: string): Term {
  return { expression: `(${expression})`, isTest: true };
}

function compared(left: Term, operator: string, right: Term): Term {
  const [first, second] = [left.expression, right.expression];
  if (/[<>]/.test(operator)) return test(`${first} != null and ${first} ${operator} ${second}`);
  // Beside a text, any value is compared as text, so that the data always settles it.
  return test(second.startsWith('"') ? `${asText(left)} ${operator} ${second}` : `${first} ${operator} ${second}`);
}

class Parser {
  private at = 0;

  constructor(
    private readonly tokens: string[],
    private readonly dialect: Dialect,
  ) {}

  whole(): Term {
    const term = this.either();
    if (this.at < this.tokens.length) throw new Unreadable();
    return term;
  }

  private takes(...words: string[]): boolean {
    const isNext = words.every((word, index) => this.tokens[this.at + index] === word);
    if (isNext) this.at += words.length;
    return isNext;
  }

  private joined(word: string, operand: () => Term): Term {
    const first = operand();
    const terms = [first];
    while (this.takes(word)) terms.push(operand());
    return terms.length === 1 ? first : test(terms.map((term) => asTest(term, this.dialect)).join(` ${word} `));
  }

  private either(): Term {
    return this.joined("or", () => this.joined("and", () => this.negation()));
  }

  private negation(): Term {
    return this.takes("not") ? test(`!${asTest(this.negation(), this.dialect)}`) : this.comparison();
  }

  private comparison(): Term {
    const left = this.filtered();
    if (this.takes("is", "defined")) return test(`${left.expression} != null`);
    if (this.takes("is", "not", "defined")) return test(`${left.expression} == null`);
    if (this.takes("in")) return test(`contains(${this.filtered().expression}, ${left.expression})`);
    if (this.takes("not", "in")) return test(`!contains(${this.filtered().expression}, ${left.expression})`);
    const operator = ["==", "!=", "<=", ">=", "<", ">"].find((each) => this.takes(each));
    return operator ? compared(left, operator, this.filtered()) : left;
  }

  private filtered(): Term {
    let term = this.simple();
    while (this.takes("|")) {
      const name = this.tokens[this.at++] ?? "";
      const filtered = this.dialect.filter(name, term, this.takes("(") ? this.listUpTo(")") : []);
      // A filter may repeat its subject, so a chain of them could grow without bound.
      if (!filtered || filtered.expression.length > 4 * LONGEST) throw new Unreadable();
      term = filtered;
    }
    return term;
  }

  private listUpTo(closing: string): Term[] {
    const items: Term[] = [];
    while (!this.takes(closing)) {
      items.push(this.either());
      if (!this.takes(",") && this.tokens[this.at] !== closing) throw new Unreadable();
    }
    return items;
  }

  private simple(): Term {
    if (this.takes("[")) {
      const items = this.listUpTo("]").map(({ expression }) => expression);
      return { expression: `[${items.join(", ")}]` };
    }
    if (this.takes("(")) {
      const inner = this.either();
      if (!this.takes(")")) throw new Unreadable();
      return inner;
    }
    const token = this.tokens[this.at++] ?? "";
    if (/^["']./s.test(token)) return { expression: JSON.stringify(token.slice(1, -1)) };
    if (/^-?\d/.test(token)) return { expression: token };
    const constant = ownField(CONSTANTS, token.toLowerCase());
    if (constant) return { expression: constant, isTest: constant !== "null" };
    if (!/^[A-Za-z_]/.test(token)) throw new Unreadable();
    return this.dialect.name(token.match(/[\w-]+/g) ?? []);
  }
}

/** What the code between Jinja's braces stands for, or `undefined` if it does not carry over. */
export function jinjaTerm(code: string, dialect: Dialect): Term | undefined {
  if (code.length > LONGEST) return undefined;
  const tokens = Array.from(code.trim().matchAll(TOKEN), ([, token = ""]) => token);
  try {
    return new Parser(tokens, dialect).whole();
  } catch (error) {
    if (error instanceof Unreadable) return undefined;
    throw error;
  }
}
