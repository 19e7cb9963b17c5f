/** What calls to agents took. An amount is absent where no agent reported it. */
export type Usage = {
  agent_calls?: number;
  input_tokens?: number;
  output_tokens?: number;
  cost_usd?: number;
};
