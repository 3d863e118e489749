import type { Api } from '../../shop.js'
import { Headline } from '../displays.js'
import type { Step } from '../step.js'

export const sharing: Step = {
  id: 'sharing',
  title: 'Twenty calls, one request',
  watch:
    'Twenty parts of a page want the same slow answer at the same moment. One request goes to the origin, and the other nineteen calls share it.',
  actions: {
    async 'Make twenty calls'({ client, show }) {
      // #region sharing
      const ask = () => client.fetch('/api/reviews')
      const calls = Array.from({ length: 20 }, ask)
      // #endregion
      const responses = await Promise.all(calls)
      const answers = await Promise.all(
        responses.map(response => response.json() as Promise<Api['/api/reviews']>),
      )
      const { stars, count } = answers[0]!
      show(
        <Headline figure={`★ ${stars}`} note={`from ${count} reviews, delivered ${answers.length} times`} />,
      )
    },
  },
}
