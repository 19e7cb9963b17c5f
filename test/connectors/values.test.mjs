import { afterEach, expect, test, vi } from "vitest";
import { fitToSchema } from "../../src/executors/connectors/tool-values.ts";
import { Secrets } from "../../src/shared/secrets.ts";

afterEach(() => vi.unstubAllEnvs());

const variable = (name) => `\${${name}}`;

test("an everyday setting is not taken for a secret", () => {
  vi.stubEnv("NODE_ENV", "production");
  vi.stubEnv("ACCOUNT", "f81d4fae7dec");
  const secrets = new Secrets();
  secrets.expand({ args: [variable("NODE_ENV"), variable("ACCOUNT")] });
  expect(secrets.redactText("production f81d4fae7dec")).toBe("production [redacted]");
});

test("a secret is recognised after a URL has escaped it", () => {
  vi.stubEnv("MY_TOKEN", "open sesame/42");
  const secrets = new Secrets();
  const { url } = secrets.expand({ url: `http://127.0.0.1/${variable("MY_TOKEN")}?key=${variable("MY_TOKEN")}` });
  expect(secrets.redactText(new URL(url).href)).toBe("http://127.0.0.1/[redacted]?key=[redacted]");
});

test("text is converted through references, circular ones too", () => {
  const schema = {
    properties: { row: { $ref: "#/$defs/Row" }, odd: { $ref: "#/$defs/Circle" } },
    $defs: {
      Row: { type: "object", properties: { size: { type: "integer" }, next: { allOf: [{ $ref: "#/$defs/Row" }] } } },
      Circle: { $ref: "#/$defs/Circle" },
    },
  };
  expect(fitToSchema({ row: '{"size": "1", "next": {"size": "2"}}', odd: "3" }, schema)).toEqual({
    row: { size: 1, next: { size: 2 } },
    odd: "3",
  });
});
