import type { Socket } from "node:net"
import { type ParsedMail, simpleParser } from "mailparser"
import { SMTPServer } from "smtp-server"
import { listenOnLoopback } from "../support/network.ts"
import { owned } from "./lifetime.ts"
import type { Model } from "./model.ts"
import { isTakenDespite, type Trouble } from "./receivers.ts"
import { readWords } from "./words.ts"

type Mail = Pick<ParsedMail, "messageId" | "date" | "subject" | "text">

/** A mail about one unit does not name its network, so each network has a mail domain of its own. */
export function readMail(recipient: string, { messageId, date, subject = "", text = "" }: Mail) {
  const receiver = recipient.toLowerCase()
  const [name = "", network = ""] = receiver.split(/[@.]/)
  const { period, facts } = readWords(text, { network, name })
  return {
    id: String(messageId),
    receiver,
    network,
    period,
    facts: text.startsWith(`${subject}\n`) ? facts : [`the subject ${subject}`],
    raisedAt: date?.getTime(),
    // Without the map, which one attempt may have and another lack.
    body: JSON.stringify({ receiver, date, subject, text }),
  }
}

/** An SMTP server. It reads each mail to its end and shows it to the model, even one that it then fails. */
export async function startMailServer(model: Pick<Model, "observe">) {
  let trouble: Trouble | undefined
  /** By the client's port. */
  const sockets = new Map<number | undefined, Socket>()
  const hanging: Array<Socket | undefined> = []

  const smtp = new SMTPServer({
    authOptional: true,
    disableReverseLookup: true,
    disabledCommands: ["STARTTLS"],
    async onData(stream, { envelope, remotePort }, answer) {
      const socket = sockets.get(remotePort)
      const mail = await simpleParser(stream, { skipTextToHtml: true }).catch(() => undefined)
      if (mail === undefined) return
      const recipient = envelope.rcptTo.map(({ address }) => address).join()
      model.observe({ ...readMail(recipient, mail), channel: "mail", isTaken: isTakenDespite(trouble) })

      if (trouble === "hangs") hanging.push(socket)
      else if (trouble === "drops the answer") socket?.destroy()
      else answer(trouble === "refuses" ? Object.assign(new Error("Try again later"), { responseCode: 451 }) : null)
    },
  })
  // A replica that is killed shows here as an error.
  smtp.on("error", () => {})
  smtp.server.on("connection", (socket) => {
    const { remotePort } = socket
    sockets.set(remotePort, socket)
    socket.once("close", () => sockets.delete(remotePort))
  })
  const port = await owned(listenOnLoopback(smtp.server), () => smtp.server.close())

  return {
    variables: { SMTP_URL: `smtp://127.0.0.1:${port}`, MAIL_FROM: "Grid alerts <grid@example.org>" },
    suffer: (next: Trouble) => void (trouble = next),
    recover() {
      trouble = undefined
      for (const socket of hanging.splice(0)) socket?.destroy()
    },
  }
}
