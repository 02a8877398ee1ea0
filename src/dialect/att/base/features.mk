/* Feature tests: iffe writes the header FEATURE/name, or name.h from name.iffe. */

.ATTRIBUTE.FEATURE/% : .SCAN.c

/* A test in iffe's own language is no C, but the programs in it may use the results of others. */
.SCAN.iffe : .SCAN
	I| \# include "FEATURE/%"|MFEATURE/$$(%)|

.ATTRIBUTE.features/% .ATTRIBUTE.%.iffe : .SCAN.iffe

/* Tests also rely on what hangs on a library's list. A translation keeps no order that is not stated. */
.FEATURE.NEEDS. = (CC) (CCFLAGS) (IFFE) (IFFEFLAGS) (LDFLAGS) $$(-record:+$$(.PREPARATIONS.))

/* iffe names its scratch files after COTEMP, which a translation sets only where it is mentioned. */
.RUN.IFFE. = $(-record:+COTEMP=$(tmp) )$(IFFE) $(IFFEFLAGS)

/* iffe may leave a time that is cut to whole seconds, and so older than the test's inputs. */
.DATE.RESULT. = $(-record:+touch $(<))

for .test features/%.c features/%.sh features/% %.iffe
	FEATURE/% : $(.test) $(.FEATURE.NEEDS.)
		$(.RUN.IFFE.) -c $(.FEATURE.COMPILER. $(>:N=*.c:+$(.INCLUDE.FLAGS.))) $(.FEATURE.REFERENCES.) run $(>) $(>:N=*.sh:+$(!:I!=$(*)))
		$(.DATE.RESULT.)
end

FEATURE/% : $(.FEATURE.NEEDS.)
	$(.RUN.IFFE.) -c $(.FEATURE.COMPILER.) $(.FEATURE.REFERENCES.) def $(%)
	$(.DATE.RESULT.)

/* This rule costs a search for every header, so only makefiles with :PACKAGE: get it. */
.ADD.HEADER.TESTS. : .FUNCTION
	if ! "$("%.iffe":T=SM%.h)"
		%.h : %.iffe $(.FEATURE.NEEDS.)
			$(.RUN.IFFE.) -o $(<) -c $(.FEATURE.COMPILER.) $(.FEATURE.REFERENCES.) run $(>)
			$(.DATE.RESULT.)
	end
	return

/* The compiler, its flags and the flags $(%), as one word. */
.FEATURE.COMPILER. : .FUNCTION
	local .words
	.words := $(CC) $(.PRIMARY. CCFLAGS) $(%) $(LDFLAGS)
	return $(.words:V:N=?*:@Q)

/*
 * What the tests are compiled and linked with. They run before anything is built here, and with no
 * path to shared libraries, so they get the archives of other makefiles.
 */
.FEATURE.REFERENCES. : .FUNCTION
	local .word .file .wanted .all
	for .word $(IFFEREFS:N=[-+]l*) $(.LIBRARY.NEEDS.) $(.PACKAGE.LIBRARIES.)
		if ! "$(.LIST.OF.$(.word:C,^[-+]l,,).)"
			.wanted += $(.word:C,^.,+,)
		end
	end
	.all := $(.IN.VIEWS. $(.PACKAGE.HEADERS.):N=?*:C,^,-I,) $(IFFEREFS:N!=[-+]l*)
	if "$(.PACKAGE.LIBRARIES.)"
		.all += $(.IN.VIEWS. $(.PACKAGE.DIRECTORIES.):C,.,-L&,)
	end
	for .word $(.EXISTING. $(.WITH.REQUIRED. $(.wanted)))
		.file := $(.LIBRARY.FILE. $(.word):A!=.TARGET)
		.all += $(.file:-$(.word:C,^.,-,))
	end
	return $(.all:N=?*:+ref $(.all) \:)
