# Which state of a pipeline may follow which.
package celine.pipeline

import data.celine.caller

next := {
	"pending": {"started", "cancelled"},
	"started": {"running", "cancelled"},
	"running": {"completed", "failed"},
}

states := object.keys(next) | {"completed", "failed", "cancelled"}

from := input.action.context.from_state

to := input.action.context.to_state

decision := caller.denied("anonymous access denied") if {
	not caller.is_signed_in
} else := caller.allowed(concat(" ", ["valid transition from", from, "to", to])) if {
	input.action.name == "transition"
	to in next[from]
} else := caller.denied(concat(" ", ["invalid transition from", from, "to", to])) if {
	input.action.name == "transition"
	from in states
	to in states
} else := caller.denied("the action must be transition, with from_state and to_state in its context")
