import type { VNode } from "preact"
import { useEffect, useState } from "preact/hooks"
import { MAIL_SANDBOX, type MailSummary, pathOfMail } from "../../platform/local/LocalApi.ts"
import { timeName } from "../model/Words.ts"
import { Card } from "../ui/Card.tsx"

/** The height of a frame's contents, so that the page scrolls and the frame does not. */
const useHeightOf = (content: HTMLElement | undefined): number | undefined => {
  const [height, setHeight] = useState<number>()
  useEffect(() => {
    if (content === undefined) return undefined
    const observer = new ResizeObserver(() => setHeight(Math.ceil(content.getBoundingClientRect().height)))
    observer.observe(content)
    return () => observer.disconnect()
  }, [content])
  return height
}

export function MailView({ mail }: { readonly mail: MailSummary }): VNode {
  const [content, setContent] = useState<HTMLElement>()
  const height = useHeightOf(content)
  return (
    <Card title={mail.subject} class="mail">
      <div class="spread">
        <p class="hint">
          To {mail.to} · <time dateTime={mail.sent_at}>{timeName(mail.sent_at)}</time>
        </p>
        <p class="actions">
          <a href={pathOfMail(mail, "text")} target="_blank" rel="noreferrer">
            Plain text
          </a>
          {mail.csv_filename !== null && (
            <a href={pathOfMail(mail, "csv")} download>
              {mail.csv_filename}
            </a>
          )}
        </p>
      </div>
      <iframe
        title="The mail as sent"
        sandbox={MAIL_SANDBOX}
        src={pathOfMail(mail, "html")}
        height={height}
        onLoad={({ currentTarget }) => setContent(currentTarget.contentDocument?.documentElement)}
      />
    </Card>
  )
}
