/* :MAKE: and the common action recurse. */

":MAKE:" : .MAKE .OPERATOR
	local .target .words
	.words := $(>)
	for .target $(<|".RECURSE")
		.RECURSIVE : $(.target)
		.PLACES.$(.target). += $(.words|".EVERYWHERE")
	end
	if "$(<)"
		$(<) : .VIRTUAL $$(.STEPS.)
	else
		.RECURSE : .VIRTUAL
		.ALL : .RECURSE
		if ! "$(*.MAIN)"
			.MAIN : .ALL
		end
	end

.STEPS. = $(.STEPS.$(<).)

/* Each directory or makefile becomes a target, so that it can be a goal or have prerequisites. */
.PLAN.RECURSION. : .FUNCTION
	local .target .steps .goals .count=0
	.RECURSE : .VIRTUAL
	if $(MAKELEVEL|"0") > 0
		$(.ANNOUNCE. Entering begin)
		.MAKEDONE : .RECURSE.DONE
	end
	if ! "$(*.RECURSIVE)"
		return
	end
	while $(.count) < $(recurse|"1") || $(.count) == 0
		.RECURSE.RUNNING : .SEMAPHORE
		.count := $("$(.count) + 1":E)
	end
	for .target $(*.RECURSIVE)
		.steps := $(.PLACES. $(.PLACES.$(.target).))
		.STEPS.$(.target). := $(.steps)
		$(.steps:N!=-) : .SPECIAL .VIRTUAL .FORCE .DO.RECURSE
	end
	.RECURSE : $(.STEPS..RECURSE.)
	if "$(*.ARGS:N=recurse)"
		.GOALS. := $(*.ARGS)
		/* A goal that this makefile lacks is for those below, and one with its own :MAKE: for its own. */
		.goals := $(*.ARGS:N!=recurse:I=$(*.ARGS:A=.TARGET) $(.COMMON.ACTIONS.))
		if $(*.ARGS:I=$(*.RECURSIVE):O) == 0 || $(*.ARGS:I=$(*.RECURSIVE):O) + 1 < $(*.ARGS:O)
			.goals := recurse $(.goals)
		end
		.ARGS : .CLEAR $(.goals)
	else
		.GOALS. := $(*.ARGS:N=all|install)
		/* These two recurse even if the makefile has a target of the name. */
		for .target $(.GOALS.:A=.TARGET)
			$(.target) : .INSERT .RECURSE.FIRST
		end
	end
	return

/*
 * The words $(%), with each pattern replaced by the directories with a makefile that it matches.
 * A bare :MAKE: takes them all, and the engine orders them by what their makefiles name.
 */
.PLACES. : .FUNCTION
	local .word .directory .parent .all
	for .word $(%)
		if "$(.word)" == ".EVERYWHERE"
			.all += $(.IN.BUILD.ORDER. $(.PLACES. *))
		elif "$(.word:M=[*?[]|\()"
			.parent := $(.word:D)
			for .directory $(.parent:X=$(.LIST. $(.parent) $(.word:B:S)))
				if "$(.directory:X=$(MAKEFILES:C,:, ,G):T=F)"
					.all += $(.directory)
				end
			end
		else
			.all += $(.word)
		end
	end
	return $(.all)

/* The names in a directory, in any view, that match a pattern. */
.LIST. : .FUNCTION
	local (.directory .pattern) $(%)
	.directory := $(.IN.VIEWS. $(.directory))
	return $(.directory:L<=$(.pattern):N!=.*)

.DO.RECURSE : .USE .ALWAYS .RECURSE.RUNNING
	$(recurse_begin_message:@N=default:@?$(SILENT) echo $(<): >&2??)
	$(.ENTER. $(<))

.ENTER. : .FUNCTION
	local .command .found
	.command := $(MAKE) $(-) $(.GLOBAL.OPTIONS.) $(=)
	.found := $(.IN.VIEWS. $(%))
	if "$(.found:C,$,/.,:P=X)" && "$(.found:L:O=1)"
		/* A directory that only a lower view has is made in this one. */
		return $(SILENT) $(MKDIR) -p $(%)$("\n")$(SILENT) cd $(%)$("\n")$(SILENT) $(.command:V) $(.GOALS.)
	end
	return $(SILENT) $(.command:V) -f $(%) $(.GOALS.)

.RECURSE.FIRST : .VIRTUAL .IGNORE .RECURSE

.RECURSE.DONE : .MAKE .VIRTUAL .FORCE
	$(.ANNOUNCE. Leaving end)

.ANNOUNCE. : .FUNCTION
	local (.verb .moment) $(%)
	if "$(recurse_begin_message:@N=gnu)"
		print make[$(MAKELEVEL)]: $(.verb) directory '$(PWD)'
	elif $(recurse_$(.moment)_message:@N!=default:O) > 0
		print -- $(recurse_$(.moment)_message)
	end
	return
