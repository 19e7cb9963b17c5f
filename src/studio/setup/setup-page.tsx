import "../styles/setup.css";
import type { ReactNode } from "react";
import type { SetupView } from "../../types/setup.ts";
import { useResource } from "../loading.ts";
import { useTitle } from "../route.ts";
import { useSession } from "../session.ts";
import { Copyable } from "../ui/copyable.tsx";
import { Loaded } from "../ui/states.tsx";
import { ConnectorCard } from "./connector-card.tsx";
import { AgentCard, ChannelCard, CommandsCard } from "./entry-cards.tsx";
import { AGENTS, CHANNELS, COMMANDS, CONNECTORS, type Topic } from "./topics.ts";

/** A proxy on the server's machine may hide from it that the browser is elsewhere. */
const IS_LOOPBACK_PAGE = /^(localhost|127\.[\d.]+|\[::1\])$/.test(location.hostname);

function Section({ topic, cards }: { topic: Topic; cards: ReactNode[] }): ReactNode {
  const { isAdmin } = useSession();
  return (
    <section className="stack setup-section" aria-label={topic.title}>
      <div>
        <h2>{topic.title}</h2>
        <p className="muted">{topic.meaning}</p>
      </div>
      {cards.length > 0 ? cards : <p className="setup-none muted">{topic.none}</p>}
      {isAdmin && (
        <details>
          <summary>{topic.how}</summary>
          <div className="stack setup-example">
            <p>{topic.advice}</p>
            <Copyable name={`the example of ${topic.title.toLowerCase()}`} text={topic.example} />
          </div>
        </details>
      )}
    </section>
  );
}

function ConfigurationFile({ file }: Pick<SetupView, "file">): ReactNode {
  const { isAdmin } = useSession();
  if (!isAdmin) return <p className="muted">This is what the server may do itself. Its operator can change it.</p>;
  if (!file) return <p className="muted">The program that embeds Stepwise gives it this configuration.</p>;
  return (
    <div>
      <p className="muted">
        To change what the server may do itself, {file.exists ? "edit" : "create"} this file and restart the server.
        Studio never writes it.
      </p>
      <Copyable name="the file's path" text={file.path} />
    </div>
  );
}

export function SetupPage(): ReactNode {
  const setup = useResource<SetupView & { is_local: boolean }>("setup");
  useTitle("Setup");
  return (
    <div className="page setup">
      <h1>Setup</h1>
      <Loaded resource={setup}>
        {({ file, connectors, agents, channels, commands, is_local: isLocal }) => (
          <>
            <ConfigurationFile file={file} />
            <Section
              topic={CONNECTORS}
              cards={connectors.map((connector) => (
                <ConnectorCard key={connector.name} outline={connector} isLocal={isLocal && IS_LOOPBACK_PAGE} />
              ))}
            />
            <Section topic={AGENTS} cards={agents.map((agent) => <AgentCard key={agent.name} agent={agent} />)} />
            <Section
              topic={COMMANDS}
              cards={
                commands.allows_text || commands.programs.length > 0 ? [<CommandsCard key="all" {...commands} />] : []
              }
            />
            <Section
              topic={CHANNELS}
              cards={channels.map((channel) => <ChannelCard key={channel.name} channel={channel} />)}
            />
          </>
        )}
      </Loaded>
    </div>
  );
}
