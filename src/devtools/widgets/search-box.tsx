import { Icon } from './icon.js'

interface Props {
  label: string
  placeholder?: string
  value: string
  onInput: (value: string) => void
}

export const SearchBox = ({ label, placeholder = label, value, onInput }: Props) => (
  <label class="search">
    <Icon name="search" />
    <input
      type="search"
      aria-label={label}
      placeholder={placeholder}
      spellcheck={false}
      autocomplete="off"
      autocapitalize="off"
      value={value}
      onInput={event => onInput(event.currentTarget.value)}
    />
  </label>
)
