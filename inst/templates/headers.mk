
# make does not know which headers a source includes, so an edit to any compiles everything again.
all: $(SHLIB)
$(OBJECTS): armabridge-headers.o
armabridge-headers.o: armabridge-always
	@test -f $@ && test -z "`find . ../inst/include -name '*.[hi]*' -type f -newer $@ 2>/dev/null`" || touch $@
armabridge-always:
