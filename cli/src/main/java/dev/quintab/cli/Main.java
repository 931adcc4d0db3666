package dev.quintab.cli;

import dev.quintab.Quintab;
import dev.quintab.cli.input.BadInputException;
import java.io.BufferedInputStream;
import java.io.IOException;
import java.io.InputStream;
import java.io.OutputStream;
import java.io.OutputStreamWriter;
import java.io.PrintStream;
import java.io.PrintWriter;
import java.io.StringWriter;
import java.io.UncheckedIOException;
import java.nio.charset.Charset;
import java.nio.file.AccessDeniedException;
import java.nio.file.FileSystemException;
import java.nio.file.NoSuchFileException;
import java.nio.file.Path;
import java.util.List;
import java.util.Objects;
import picocli.CommandLine;
import picocli.CommandLine.Command;

/** Starts the command, and turns failures into messages and exit codes. */
@Command(
    name = "quintab",
    mixinStandardHelpOptions = true,
    scope = CommandLine.ScopeType.INHERIT,
    versionProvider = Main.Version.class,
    description = "Builds, reads and checks long to long index files.",
    footer =
        "%nExit codes: 0 success; 1 a key is absent, a check fails or indexes differ; 2 bad usage or input.")
public final class Main {
  static final int OK = 0;
  static final int FAILED_CHECK = 1;
  static final int BAD_INPUT = 2;

  private static final List<Class<?>> COMMANDS =
      List.of(
          BuildCommand.class,
          IdsCommand.class,
          LoadCommand.class,
          GetCommand.class,
          JoinCommand.class,
          DumpCommand.class,
          PutCommand.class,
          RemoveCommand.class,
          FreezeCommand.class,
          SnapshotCommand.class,
          TrimCommand.class,
          MergeCommand.class,
          DiffCommand.class,
          StatsCommand.class,
          VerifyCommand.class,
          RecoverCommand.class,
          JournalCommand.class,
          UpgradeCommand.class,
          CompletionCommand.class,
          CommandLine.HelpCommand.class);

  final InputStream in;
  final Output out;
  final PrintStream err;
  private final boolean onTerminal;

  Main(InputStream in, OutputStream out, PrintStream err, boolean onTerminal) {
    this.in = new BufferedInputStream(in);
    this.out = new Output(out);
    this.err = err;
    this.onTerminal = onTerminal;
  }

  public static void main(String[] args) {
    Runtime.getRuntime().addShutdownHook(new Thread(Quintab::abandonTemporaryFiles));
    System.exit(
        new Main(System.in, new StandardOutput(), System.err, Progress.isTerminal(2)).run(args));
  }

  int run(String... args) {
    for (String argument : args) {
      // The JVM has put this in the place of each byte that the locale has no character for.
      if (argument.contains("\uFFFD")) {
        say(
            "quintab: the argument "
                + BadInputException.quote(argument)
                + " is not in the locale's encoding. For UTF-8, set LC_ALL=C.UTF-8");
        return BAD_INPUT;
      }
    }
    StringWriter help = new StringWriter();
    CommandLine line =
        commandLine(args.length == 0 ? "" : args[0])
            .setExpandAtFiles(false)
            .setCaseInsensitiveEnumValuesAllowed(true)
            .setOut(new PrintWriter(help))
            .setErr(new PrintWriter(new OutputStreamWriter(err, Charset.defaultCharset()), true))
            .setExecutionExceptionHandler((e, command, parsed) -> fail(e));
    int code;
    try {
      code = line.execute(args);
    } catch (Error e) {
      // The JVM would exit with 1, which means that a key is absent.
      say(
          "quintab: "
              + e
              + (e instanceof OutOfMemoryError ? "; give it more with JAVA_OPTS=-Xmx..." : ""));
      code = BAD_INPUT;
    }
    try {
      out.text(help.toString()).flush();
    } catch (IOException e) {
      return code == OK ? fail(e) : code;
    }
    return code;
  }

  /** Reading a command's annotations takes most of the start-up, so a named one is read alone. */
  CommandLine commandLine(String named) {
    List<Class<?>> needed =
        COMMANDS.stream()
            .filter(
                command ->
                    command.getSimpleName().equalsIgnoreCase(named + "Command")
                        && !named.equalsIgnoreCase("help"))
            .toList();
    CommandLine line = new CommandLine(this);
    (needed.isEmpty() ? COMMANDS : needed).forEach(line::addSubcommand);
    return line;
  }

  /** Whether an argument stands for standard input or output. */
  static boolean isDash(Path argument) {
    return argument.toString().equals("-");
  }

  /** Refuses to write an index to standard output. */
  static void requireFile(Path index) throws BadInputException {
    if (isDash(index)) {
      throw new BadInputException(
          "an index cannot go to standard output; name a file, or ./- for one named -");
    }
  }

  Progress progress(String label, long total) {
    return new Progress(onTerminal ? err : null, label, total);
  }

  private int fail(Exception failure) {
    Exception e =
        failure instanceof UncheckedIOException unchecked
            ? Objects.requireNonNull(unchecked.getCause())
            : failure;
    if (e instanceof Output.ClosedPipeException) {
      return OK;
    }
    boolean bare = e instanceof FileSystemException file && file.getReason() == null;
    String cause =
        !bare
            ? ""
            : e instanceof NoSuchFileException
                ? ": no such file"
                : e instanceof AccessDeniedException
                    ? ": permission denied"
                    : ": " + e.getClass().getSimpleName();
    say("quintab: " + Objects.requireNonNullElse(e.getMessage(), e.toString()) + cause);
    return BAD_INPUT;
  }

  /** Writes a line to standard error. */
  void say(String line) {
    err.println(line);
  }

  static final class Version implements CommandLine.IVersionProvider {
    @Override
    public String[] getVersion() {
      String version =
          Objects.requireNonNullElse(
              Main.class.getPackage().getImplementationVersion(), "(not packaged)");
      return new String[] {"quintab " + version + ", file format " + Quintab.formatVersion()};
    }
  }
}
