import { expect, test } from '../../support/fixtures.js'
import { cacheable, everything } from '../../support/scenes.js'

const libraries = {
  ky: `import ky from 'ky'
    self.connect = () => {
      const api = ky.create({ fetch: client.fetch })
      return { get: () => api.get('/pets/7').json(), put: json => api.put('/pets/7', { json }).json() }
    }`,
  axios: `import axios from 'axios'
    self.connect = () => {
      const api = axios.create({ adapter: 'fetch', env: { fetch: client.fetch } })
      return { get: async () => (await api.get('/pets/7')).data, put: async json => (await api.put('/pets/7', json)).data }
    }`,
  'openapi-fetch': `import createApi from 'openapi-fetch'
    self.connect = () => {
      const api = createApi({ baseUrl: location.origin, fetch: client.fetch })
      const params = { path: { id: 7 } }
      return {
        get: async () => (await api.GET('/pets/{id}', { params })).data,
        put: async body => (await api.PUT('/pets/{id}', { params, body })).data,
      }
    }`,
}

const clients = {
  bare: '{}',
  full: '{ dispatcher: createDispatcher(), interceptors: [retry(), timeout(), progress()] }',
}

for (const [name, page] of Object.entries(libraries)) {
  for (const [kind, options] of Object.entries(clients)) {
    test(`${name} runs on a ${kind} client, gets hits, and invalidates`, async ({ start, origin }) => {
      const app = await start(everything('httpCache()'), { page, client: options })
      const pet = name =>
        cacheable(JSON.stringify({ name }), 'max-age=600', { 'content-type': 'application/json' })
      origin.reply(pet('Rex'), pet('Max'))
      const names = await app.run(async () => {
        const { get, put } = connect()
        return [await get(), await get(), await put({ name: 'Max' }), await get()].map(pet => pet.name)
      })
      expect(names).toEqual(['Rex', 'Rex', 'Max', 'Max'])
      expect(origin.requests.map(({ method, body }) => `${method}${body}`)).toEqual([
        'GET',
        'PUT{"name":"Max"}',
        'GET',
      ])
      expect((await app.sequences(4))[1]).toEqual(['callStart', 'cacheHit', 'callEnd'])
      expect((await app.events('callStart')).map(({ entrance }) => entrance)).toEqual(Array(4).fill('client'))
    })
  }
}
