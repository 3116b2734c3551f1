import { HttpClientRequest } from "effect/http"
import type { HeaderOption } from "./TransportFile.ts"

const valueAfter = (
  existing: string | undefined,
  { header: { value = "" }, append_action = "APPEND_IF_EXISTS_OR_ADD" }: HeaderOption,
): string | undefined => {
  switch (append_action) {
    case "APPEND_IF_EXISTS_OR_ADD":
      return existing === undefined ? value : `${existing},${value}`
    case "ADD_IF_ABSENT":
      return existing ?? value
    case "OVERWRITE_IF_EXISTS_OR_ADD":
      return value
    case "OVERWRITE_IF_EXISTS":
      return existing === undefined ? undefined : value
  }
}

export const withHeaders = (
  request: HttpClientRequest.HttpClientRequest,
  options: ReadonlyArray<HeaderOption>,
): HttpClientRequest.HttpClientRequest =>
  options
    .filter(({ header, keep_empty_value }) => header.value || keep_empty_value)
    .reduce((before, option) => {
      const name = option.header.key.toLowerCase()
      const value = valueAfter(Object.hasOwn(before.headers, name) ? before.headers[name] : undefined, option)
      return value === undefined ? before : HttpClientRequest.setHeader(before, name, value)
    }, request)
