# The permissions of the service `celine`. Any other service names its own actions, which imply nothing.
package celine.permissions

catalogue := [
	entry("view", "private_portal", "instance", []),
	entry("query", "project_level_boolean", "project", []),
	entry("query", "dataset_level_boolean", "dataset", []),
	entry("query", "project_level_counts", "project", ["query:project_level_boolean"]),
	entry("query", "dataset_level_counts", "dataset", ["query:dataset_level_boolean"]),
	entry("query", "data", "dataset", []),
	entry("view", "permissions", "dataset", []),
	entry("edit", "permissions", "dataset", ["view:permissions"]),
]

entry(verb, noun, level, gives) := {
	"id": concat(":", [verb, noun]),
	"verb": verb,
	"noun": noun,
	"min_level_required": level,
	"gives": gives,
}

gives := {permission.id: permission.gives | some permission in catalogue}

implied := {id: graph.reachable(gives, [id]) | some id, _ in gives}

with_implied(permissions) := {one | some permission in permissions; some one in object.get(implied, permission, {permission})} if {
	input.service == "celine"
} else := {permission | some permission in permissions}
