// JSON-RPC batches, which MCP had up to protocol 2025-03-26. A batch's replies go back together.

export const LAST_WITH_BATCHES = "2025-03-26";

type Id = string | number;

interface Batch {
  open: Set<Id>;
  replies: object[];
}

export class Batches {
  private readonly byRequest = new Map<Id, Batch>();

  constructor(private readonly write: (replies: object[]) => void) {}

  /** `refusals` are the replies to those of its messages that could not be read. */
  begin(requests: Id[], refusals: object[]): void {
    const batch = { open: new Set(requests), replies: refusals };
    for (const id of requests) this.byRequest.set(id, batch);
    this.sendIfWhole(batch);
  }

  /** Says whether the request was a batch's. One that was cancelled has no reply. */
  settle(id: Id, reply?: object): boolean {
    const batch = this.byRequest.get(id);
    if (!batch) return false;
    this.byRequest.delete(id);
    batch.open.delete(id);
    if (reply) batch.replies.push(reply);
    this.sendIfWhole(batch);
    return true;
  }

  private sendIfWhole({ open, replies }: Batch): void {
    if (open.size === 0 && replies.length > 0) this.write(replies);
  }
}
