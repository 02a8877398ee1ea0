/*
 * The common actions clean and clobber. The engine lists what actions have written:
 * in .DELIVERED. if it is in the install area, and otherwise in .GENERATED.
 */

.CLEAN : .VIRTUAL .FORCE .INSTALL.PLAN
	$(.REMOVE. $(.INTERMEDIATE.))

.INTERMEDIATE. : .FUNCTION
	local .files .pattern
	.files := $(.GENERATED.:A!=.COMMAND|.ARCHIVE|.COMMAND.o|.ARCHIVE.o)
	.files := $(.files:I!=$(*.ALL) $(*.MAIN))
	for .pattern $(cleanignore)
		.files := $(.files:N!=$(.pattern))
	end
	return $(.files)

.CLOBBER : .VIRTUAL .FORCE .INSTALL.PLAN .FORGET.STATE
	$(.REMOVE. $(.GENERATED.) $(.STATE.FILES.))

/* The state may be gone by now, so the copies that the operators make are named too. */
.CLOBBER.INSTALL : .VIRTUAL .FORCE .INSTALL.PLAN
	$(.REMOVE. $(.COPIES.))

.COPIES. : .FUNCTION
	local .files
	.files := $(~.INSTALLED:A=.DO.INSTALL|.DO.LINK|.DO.SYMBOLIC.LINK) $(.DELIVERED.)
	return $(.files:I!=$(~.TREES))

/* A later goal, as in `clobber install`, will have a state to keep. */
.FORGET.STATE : .MAKE .VIRTUAL .FORCE
	if ! "$(*.ARGS:N!=clean|clobber|recurse)"
		set nowritestate
	end
