# A short-lived Java starts a third sooner without its optimising compiler and its check of the classes.
QUICK_START = "-XX:TieredStopAtLevel=1 -XX:+UseSerialGC -XX:+UnlockDiagnosticVMOptions -XX:-BytecodeVerificationRemote"
