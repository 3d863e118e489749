const TOKENS = /('[^'\n]*'|`[^`]*`|\b\d[\d_]*\b|\b(?:await|async|const|return)\b|\b\w+(?=\())/

const kindOf = (token: string) =>
  /^['`]/.test(token) ? 'string' : /^(\d|(await|async|const|return)$)/.test(token) ? 'literal' : 'call'

export const Excerpt = ({ file, code }: { file: string; code: string }) => (
  <figure class="excerpt">
    <figcaption>{file}</figcaption>
    <pre>
      {code.split(TOKENS).map((part, index) => (index % 2 ? <span class={kindOf(part)}>{part}</span> : part))}
    </pre>
  </figure>
)
