# What a translation that is written with --detach has in place of the functions of these names.

# Runs a batch file that was not there when the recipes were translated.
cmd_run_batch() { cmd_fatal "cannot run the batch file '$1' without cmd.exe"; }
