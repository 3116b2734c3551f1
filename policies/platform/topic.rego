# MQTT: celine/<service>/<resource>/… needs a scope of that service.
package celine.topic

import data.celine.caller

verbs := {"read": "read", "subscribe": "read", "write": "write", "publish": "write"}

levels := split(input.resource.id, "/")

# An access mask asks for several actions at once, and all must be allowed.
actions := split(input.action.name, "+")

decision := caller.denied("anonymous access denied") if {
	not caller.is_signed_in
} else := caller.allowed("authenticated") if {
	input.action.name == "connect"
} else := caller.allowed("superuser") if {
	input.action.name == "superuser"
	caller.may("admins", "mqtt.admin")
} else := caller.allowed("authorized") if {
	every action in actions {
		may(verbs[action])
	}
} else := caller.denied("insufficient privileges")

may(verb) if {
	levels[0] == "celine"

	# With a dot in it, celine/a.b/c would pass for celine/a/b.c.
	regex.match(`^[^.+#*]+$`, levels[1])
	not publishes_to_wildcard(verb)
	caller.holds_any(scopes_for(verb))
}

publishes_to_wildcard("write") if regex.match(`[+#]`, input.resource.id)

# A wildcard in the resource's place reaches all of the service's resources.
scopes_for(verb) := {admin, concat(".", [levels[1], levels[2], verb]), concat(".", [levels[1], levels[2], "*"])} if {
	regex.match(`^[^+#*]+$`, levels[2])
} else := {admin}

admin := concat(".", [levels[1], "admin"])
