/** Names and values. Those without a value are left out. */
export const Facts = ({ of, isCode }: { of: [string, string | number | undefined][]; isCode?: boolean }) => (
  <dl class={isCode ? 'facts code' : 'facts'}>
    {of.map(
      ([name, value]) =>
        value !== undefined && (
          <div>
            <dt>{name}</dt>
            <dd>{value}</dd>
          </div>
        ),
    )}
  </dl>
)

export const HeaderSection = ({ title, headers }: { title: string; headers: [string, string][] }) => (
  <details open>
    <summary>{title}</summary>
    {headers.length ? <Facts of={headers} isCode /> : <p class="muted">None that a worker can see.</p>}
  </details>
)
