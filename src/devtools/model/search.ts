/** The items whose text has every word of the query, and none of the words that start with a minus. */
export function search<Item>(items: Item[], query: string, textOf: (item: Item) => string): Item[] {
  const words = query.toLowerCase().match(/\S+/g)
  if (!words) return items
  return items.filter(item => {
    const text = textOf(item).toLowerCase()
    return words.every(word => matches(text, word))
  })
}

function matches(text: string, word: string): boolean {
  if (word === '-') return true
  return word.startsWith('-') ? !text.includes(word.slice(1)) : text.includes(word)
}
