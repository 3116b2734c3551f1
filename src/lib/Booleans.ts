const TRUE = /^(1|true|t|yes|y|on)$/i
const FALSE = /^(0|false|f|no|n|off)$/i

/** The spellings that the Python service took for a boolean, in variables and in request bodies alike. */
export const parseBoolean = (text: string): boolean | undefined =>
  TRUE.test(text) ? true : FALSE.test(text) ? false : undefined
