/** A bar beside a figure. The figure is what assistive technology reads. */
export const Meter = ({ share, tone = '' }: { share: number; tone?: string }) => (
  <span class={`meter ${tone}`} aria-hidden="true">
    {share > 0 && <span style={{ width: `${Math.min(share, 1) * 100}%` }} />}
  </span>
)
