import { Duration, Number as Num } from "effect"

export const RETRY_WINDOW = Duration.hours(24)

const SHORTEST = Duration.toMillis("2 seconds")
const LONGEST = Duration.toMillis("2 minutes")
const LONGEST_ASKED = Duration.toMillis("6 hours")

/** Whether a request that got this HTTP status may succeed later. */
export const isTransientStatus = (status: number): boolean => status >= 500 || [408, 425, 429].includes(status)

/**
 * The pause before a delivery's next attempt, or `undefined` to give up. It is proportional to how long the delivery
 * has been failing, which gives exponential backoff that a manual retry resets. `jitter` is from 0 to 1.
 */
export const pauseAfter = (
  failingFor: Duration.Duration,
  retryAfter: Duration.Duration | undefined,
  jitter: number,
): Duration.Duration | undefined => {
  if (Duration.isGreaterThanOrEqualTo(failingFor, RETRY_WINDOW)) return undefined
  const backoff =
    Num.clamp(Duration.toMillis(failingFor) / 2, { minimum: SHORTEST, maximum: LONGEST }) * (0.5 + jitter / 2)
  return Duration.millis(Math.max(backoff, Math.min(Duration.toMillis(retryAfter ?? Duration.zero), LONGEST_ASKED)))
}
