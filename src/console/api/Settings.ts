import { Schema } from "effect"
import { PageSettings, SETTINGS_ELEMENT } from "../../domain/ConsolePage.ts"

export const settings: PageSettings = Schema.decodeUnknownSync(Schema.fromJsonString(PageSettings))(
  document.getElementById(SETTINGS_ELEMENT)?.textContent,
)
