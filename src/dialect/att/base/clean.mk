/* The common actions clean and clobber. The engine lists in .GENERATED. what actions have written. */

.CLEAN : .VIRTUAL .FORCE .INSTALL.PLAN
	$(.REMOVE. $(.INTERMEDIATE.))

.INTERMEDIATE. : .FUNCTION
	local .files .pattern
	.files := $(.GENERATED.:A!=.COMMAND|.ARCHIVE|.COMMAND.o|.ARCHIVE.o)
	.files := $(.files:I!=$(*.ALL) $(*.MAIN) $(*.INSTALLED))
	for .pattern $(cleanignore)
		.files := $(.files:N!=$(.pattern))
	end
	return $(.files)

.CLOBBER : .VIRTUAL .FORCE .INSTALL.PLAN .FORGET.STATE
	$(.REMOVE. $(.GENERATED.) $(MAKEFILE:B:S=.mo) $(MAKEFILE:B:S=.ms))

/* A later goal, as in `clobber install`, will have a state to keep. */
.FORGET.STATE : .MAKE .VIRTUAL .FORCE
	if ! "$(*.ARGS:N!=clean|clobber|recurse)"
		set nowritestate
	end
