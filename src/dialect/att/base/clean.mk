/* The common actions clean and clobber. The engine lists in .GENERATED. what actions have written. */

.CLEAN : .VIRTUAL .FORCE .NOT.TRANSLATED .INSTALL.PLAN
	$(.REMOVE. $(.INTERMEDIATE.))

.INTERMEDIATE. : .FUNCTION
	local .kept
	.kept := $(*.ALL) $(*.MAIN) $(*.INSTALLED) $(cleanignore)
	return $(.GENERATED.:A!=.COMMAND|.ARCHIVE|.COMMAND.o|.ARCHIVE.o:N!=$(.kept:@C, +,|,G))

.CLOBBER : .VIRTUAL .FORCE .NOT.TRANSLATED .INSTALL.PLAN .FORGET.STATE
	$(.REMOVE. $(.GENERATED.) $(MAKEFILE:B:S=.mo) $(MAKEFILE:B:S=.ms))

/* A later goal, as in `clobber install`, will have a state to keep. */
.FORGET.STATE : .MAKE .VIRTUAL .FORCE
	if ! "$(*.ARGS:N!=clean|clobber|recurse)"
		set nowritestate
	end

.NOT.TRANSLATED : .MAKE .VIRTUAL .FORCE .REPEAT
	if "$(-record)"
		error 3 $(<<<) needs the state file and cannot be translated; use ninja -t clean
	end
