import { request as send } from 'node:http'
import { pipeline } from 'node:stream'
import type { Handler } from './reply.js'

/** Relays requests to another server, leaving headers and bodies as they are in both directions. */
export const proxyTo =
  (serverUrl: string): Handler =>
  (request, response, logged) => {
    const { hostname, port } = new URL(serverUrl)
    const { method, url: path, rawHeaders: headers } = request
    const upstream = send({ hostname, port, method, path, headers, agent: false }, answer => {
      response.sendDate = false
      response.writeHead(answer.statusCode ?? 502, answer.statusMessage, answer.rawHeaders)
      pipeline(answer, response, () => {})
    })
    upstream.on('error', () => response.destroy())
    response.on('close', () => upstream.destroy())
    upstream.end(logged.body)
  }
