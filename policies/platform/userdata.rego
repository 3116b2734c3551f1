# What a user owns is theirs. Those it is shared with may read it.
package celine.userdata

import data.celine.caller

attributes := input.resource.attributes

decision := caller.denied("unknown action") if {
	not input.action.name in {"read", "write", "delete", "share"}
} else := caller.allowed("user accessing own data") if {
	caller.is_user
	input.subject.id == attributes.owner_id
} else := caller.allowed("resource shared with user") if {
	is_reading_user
	is_array(attributes.shared_with)
	input.subject.id in attributes.shared_with
} else := caller.allowed("resource shared with user's group") if {
	is_reading_user
	is_array(attributes.shared_with_groups)
	some group in attributes.shared_with_groups
	trim_prefix(group, "/") in caller.groups
} else := caller.allowed("admin has userdata.admin scope") if {
	caller.may("admins", "userdata.admin")
} else := caller.denied("not the owner, and not shared for this action")

is_reading_user if {
	caller.is_user
	input.action.name == "read"
}
