import { render } from "preact"
import { App } from "./shell/App.tsx"

document.body.replaceChildren()
render(<App />, document.body)
