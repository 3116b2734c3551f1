# Who may do what with a digital twin.
package celine.dt

import data.celine.caller

# Each action also needs the scope of its own name.
least_group := {"read": "viewers", "write": "editors", "simulate": "managers", "admin": "admins"}

action := input.action.name

decision := caller.allowed(concat(" ", [input.subject.type, "can", action, "dt data"])) if {
	caller.may(least_group[action], concat(".", ["dt", action]))
} else := caller.needs(least_group[action], concat(".", ["dt", action])) if {
	action in object.keys(least_group)
} else := caller.allowed(concat(" ", [input.subject.type, "can run dt apps"])) if {
	action == "run"
	some needed in ["write", "simulate"]
	caller.may(least_group[needed], concat(".", ["dt", needed]))
} else := caller.denied("needs the right to write or to simulate") if {
	action == "run"
} else := caller.allowed("service can emit dt events") if {
	action == "emit_event"
	caller.is_service
	caller.holds_any({"dt.write", "dt.simulate", "dt.admin"})
} else := caller.denied("needs a service with the scope dt.write, dt.simulate or dt.admin") if {
	action == "emit_event"
} else := caller.denied("unknown action")
