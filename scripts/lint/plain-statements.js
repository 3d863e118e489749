// A statement does one thing, and a swallowed error says why.

const changes = ':matches(AssignmentExpression, UpdateExpression)'
const onItsOwn = ':matches(ExpressionStatement > .expression, ForStatement > .update)'
const catchHandler = 'CallExpression[callee.property.name="catch"] > .arguments'
const doesNothing =
  ':matches([name="ignore"], [body.type="BlockStatement"][body.body.length=0], [body.type="Identifier"][body.name="undefined"])'

export const plainStatements = {
  'no-nested-ternary': 'error',
  'no-sequences': ['error', { allowInParentheses: false }],
  'no-void': ['error', { allowAsStatement: true }],
  'no-restricted-syntax': [
    'error',
    {
      selector: `${changes}:not(${onItsOwn})`,
      message: 'Give the assignment a statement of its own.',
    },
    {
      selector: `${catchHandler}${doesNothing}`,
      message: 'Report the error, or swallow it in a named function that says why.',
    },
  ],
}
