export interface Picture {
  name: string
  /** Without one, an empty frame is shown. */
  src?: string
  note: string
}

export const Gallery = ({ pictures }: { pictures: Picture[] }) => (
  <ul class="gallery">
    {pictures.map(({ name, src, note }) => (
      <li key={name}>
        {src ? <img src={src} alt="" /> : <span class="frame" />}
        <b>{name}</b>
        <span>{note}</span>
      </li>
    ))}
  </ul>
)

export const Lines = ({ title, lines }: { title: string; lines: [string, string][] }) => (
  <div class="lines">
    <h3>{title}</h3>
    <dl>
      {lines.map(([name, value]) => (
        <div key={name}>
          <dt>{name}</dt>
          <dd>{value}</dd>
        </div>
      ))}
    </dl>
  </div>
)

export const Headline = ({ figure, note }: { figure: string; note: string }) => (
  <p class="headline">
    <b key={figure}>{figure}</b>
    <span>{note}</span>
  </p>
)
