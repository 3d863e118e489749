import { isWrite } from '../../common/http.js'
import type { Interceptor } from '../../common/interceptor.js'
import { aFunction, checkOptions } from '../../common/options.js'
import { contextOf } from '../calls/context.js'
import { checkFactoryOptions } from '../interceptors/factory-options.js'
import { watchDownload } from './download.js'
import { uploader } from './upload.js'
import { withErrorsLogged } from './with-errors-logged.js'

/**
 * Makes the `onUploadProgress` and `onDownloadProgress` options of a call work.
 *
 * @example
 * const client = createClient({ workerUrl: '/sw.js', interceptors: [progress()] })
 * await client.fetch('/photos', {
 *   method: 'POST',
 *   body: file,
 *   onUploadProgress: ({ loadedBytes, totalBytes }) => console.log(loadedBytes, totalBytes),
 * })
 */
export function progress(): Interceptor
export function progress(options = {}): Interceptor {
  checkFactoryOptions('progress', options, {})
  return async (request, next) => {
    const context = contextOf(next)
    if (!context) return next(request)
    const { onUploadProgress, onDownloadProgress } = next.options ?? {}
    checkOptions(
      'client.fetch',
      { onUploadProgress, onDownloadProgress },
      { onUploadProgress: aFunction, onDownloadProgress: aFunction },
    )
    // A derived client may add this interceptor to a parent that has it.
    if (context.progress && context.progress !== next) return next(request)
    context.progress = next
    if (onUploadProgress && isWrite(request.method)) {
      context.upload = uploader(withErrorsLogged(onUploadProgress))
    }
    const response = await next(request)
    if (!onDownloadProgress) return response
    return watchDownload(response, request.signal, withErrorsLogged(onDownloadProgress))
  }
}
