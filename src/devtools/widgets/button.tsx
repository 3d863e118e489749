import { Icon, type IconName } from './icon.js'

interface Props {
  label: string
  icon?: IconName
  /** `'tool'` drops its label where room is short, and `'icon'` never shows it. */
  kind?: 'plain' | 'tool' | 'icon' | 'danger'
  disabled?: boolean
  onClick: () => unknown
}

/** A disabled button keeps the focus, which a keyboard user would otherwise lose on pressing it. */
export const Button = ({ label, icon, kind = 'plain', disabled, onClick }: Props) => (
  <button
    type="button"
    class={`button is-${kind}`}
    aria-label={label}
    aria-disabled={disabled}
    title={kind === 'tool' || kind === 'icon' ? label : undefined}
    onClick={() => {
      if (!disabled) onClick()
    }}
  >
    {icon && <Icon name={icon} />}
    {kind !== 'icon' && <span>{label}</span>}
  </button>
)
