/* Under the option targetcontext, an object is made beside its source. */

eval
.OBJECT.IN.TOP. : .FUNCTION
	$(@.OBJECT.ELSEWHERE.:V)
end

.OBJECT.ELSEWHERE. : .FUNCTION
	if "$(-targetcontext)"
		return $(%:D:B:S=.o)
	end
	return $(.OBJECT.IN.TOP. $(%))
