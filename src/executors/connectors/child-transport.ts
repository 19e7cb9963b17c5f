import { once } from "node:events";
import { setTimeout as sleep } from "node:timers/promises";
import type { JSONRPCMessage, Transport } from "@modelcontextprotocol/client";
import { MEGABYTE } from "../../shared/limits.ts";
import { parseExactly } from "../../shared/numbers.ts";
import type { ConnectorConfig } from "../config.ts";
import { type Child, startFailure, startProcess, stopTree } from "../processes.ts";
import { withNumbersUnquoted } from "./long-numbers.ts";

export const LONGEST_MESSAGE = 32 * MEGABYTE;
/** Kept long, because it is cut for display only after secrets have been taken out. */
const REMARK_LENGTH = 8000;
const EXIT_GRACE_MS = 500;

/** A connector's process. Unlike the SDK's transport, it ends the whole process tree and can say what went wrong. */
export class ChildTransport implements Transport {
  onclose?: () => void;
  onerror?: (error: Error) => void;
  onmessage?: (message: JSONRPCMessage) => void;

  private child?: Child;
  private partLine = "";
  private fate = "";
  private rubbish = "";
  private stderr = "";

  constructor(private readonly config: ConnectorConfig) {}

  /** What is known of the process that may explain a failure. */
  get remarks(): string[] {
    const rubbish = this.rubbish && `It printed something that is not MCP: ${this.rubbish}`;
    const lastWords = this.stderr.trim().split("\n").slice(-3).join(" ");
    return [this.fate, rubbish, this.fate && lastWords && `Its stderr ended: ${lastWords}`].filter(Boolean);
  }

  async start(): Promise<void> {
    const { command = "", args = [], env, cwd } = this.config;
    const child = startProcess(command, args, env, cwd);
    this.child = child;
    child.stdout.setEncoding("utf8").on("data", (text: string) => this.receive(text));
    child.stderr.setEncoding("utf8").on("data", (text: string) => {
      this.stderr = (this.stderr + text).slice(-REMARK_LENGTH);
    });
    child.on("exit", (code, signal) => {
      if (this.child) this.fate ||= `Its process exited with ${signal ?? `code ${code}`}.`;
      void stopTree(child);
    });
    child.on("close", () => this.onclose?.());
    child.on("error", (error) => this.onerror?.(error));
    await once(child, "spawn").catch((error) => {
      throw new Error(startFailure(command, cwd, error));
    });
  }

  async send(message: JSONRPCMessage): Promise<void> {
    this.child?.stdin.write(`${withNumbersUnquoted(JSON.stringify(message))}\n`);
  }

  async close(): Promise<void> {
    const { child } = this;
    this.child = undefined;
    if (child?.pid === undefined || child.exitCode !== null || child.signalCode !== null) return;
    child.stdin.end();
    await Promise.race([once(child, "exit"), sleep(EXIT_GRACE_MS)]);
    await stopTree(child);
  }

  private receive(text: string): void {
    const lines = text.split("\n");
    lines[0] = this.partLine + lines[0];
    this.partLine = lines.pop() ?? "";
    for (const line of lines) if (line.trim()) this.deliver(line);
    if (this.partLine.length > LONGEST_MESSAGE && this.child) {
      this.fate = `It sent a message of more than ${LONGEST_MESSAGE / MEGABYTE} MB.`;
      this.partLine = "";
      void stopTree(this.child);
    }
  }

  private deliver(line: string): void {
    let message: JSONRPCMessage | undefined;
    try {
      message = line.trimStart().startsWith("{") ? parseExactly(line) : undefined;
    } catch {
      // Many servers print a banner, so a stray line is only remembered.
    }
    if (message?.jsonrpc === "2.0") this.onmessage?.(message);
    else this.rubbish = line.slice(0, REMARK_LENGTH);
  }
}
