// What a person can do to a draft, whether on the graph, in the form or by a key.
import type { Diagram, DiagramNode } from "../../render/studio/types.ts";
import type { JsonObject } from "../../shared/values.ts";
import type { Slot } from "../graph/drop.ts";
import type { GraphEditing } from "../graph/graph.tsx";
import { setQuery } from "../route.ts";
import { asId, type Draft, type Fields, findStep, stepsOf, withFields, withStepFields } from "./draft.ts";
import type { History } from "./history.ts";
import { connect, disconnect, placeStep, removeStep, renameStep, siblingsOf, unusedId } from "./structure.ts";

export interface Commands extends GraphEditing {
  choose(id: string | undefined): void;
  /** Adds a step after another, or at the end. */
  add(draft: Draft, action: string, after: string | undefined): void;
  rename(id: string, newId: string): void;
  /** Without an id, the fields are the workflow's own. */
  setFields(id: string | undefined, fields: Fields): void;
}

export function commandsFor(change: History["change"], { nodes }: Diagram): Commands {
  const edit = (update: (draft: Draft) => Draft, topic?: string): void =>
    change(({ draft, base }) => ({ draft: update(draft), base }), topic);
  const choose = (step: string | undefined): void => setQuery({ step });
  const nodeOf = (id?: string): DiagramNode | undefined => nodes.find((node) => node.id === id);
  const asItRuns = (draft: Draft, id: string): JsonObject => ({
    ...(nodeOf(id)?.step as JsonObject),
    ...findStep(draft, id),
  });
  const moved = (draft: Draft, id: string, slot: Slot): Draft => {
    const step = findStep(draft, id);
    return step ? placeStep(draft, step, slot) : draft;
  };

  return {
    choose,
    add(current, action, after) {
      const taken = [...nodes.filter(({ step }) => step), ...stepsOf(current)].map(({ id }) => String(id));
      const id = unusedId(taken, action);
      const isEmptyBlock = nodeOf(after)?.shape === "group" && !nodes.some(({ parent }) => parent === after);
      const slot = isEmptyBlock
        ? { parent: after }
        : { parent: siblingsOf(current, after ?? "").parent, beside: after };
      edit((draft) => placeStep(draft, { id: asId(id), action }, slot));
      choose(id);
    },
    move(id, slot) {
      edit((draft) => moved(draft, id, slot));
      choose(id);
    },
    shift(id, by) {
      edit((draft) => {
        const { parent, ids } = siblingsOf(draft, id);
        const beside = ids[ids.indexOf(id) + by];
        return beside === undefined ? draft : moved(draft, id, { parent, beside, isBefore: by < 0 });
      });
    },
    remove(id) {
      edit((draft) => (findStep(draft, id) ? removeStep(draft, id) : draft));
      choose(undefined);
    },
    rename(id, newId) {
      edit((draft) => renameStep(draft, id, newId));
      choose(newId);
    },
    connect(from, to, isError) {
      edit((draft) => connect(draft, asItRuns(draft, from), to, isError));
      choose(from);
    },
    disconnect(edge) {
      edit((draft) => disconnect(draft, asItRuns(draft, edge.from), edge));
    },
    setFields(id, fields) {
      const topic = `${id} ${Object.keys(fields)}`;
      edit((draft) => (id === undefined ? withFields(draft, fields) : withStepFields(draft, id, fields)), topic);
    },
  };
}
