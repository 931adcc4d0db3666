package dev.quintab.cli;

import dev.quintab.internal.open.Verifier;
import java.io.IOException;
import picocli.CommandLine.Command;

@Command(name = "verify", description = "Checks the header and every entry. It changes nothing.")
final class VerifyCommand extends IndexCommand {
  @Override
  public Integer call() throws IOException {
    Verifier.Report report = Verifier.verify(index);
    report.messages().forEach(main::say);
    if (!report.messages().isEmpty()) {
      return Main.FAILED_CHECK;
    }
    main.say(
        index
            + " is whole: "
            + report.entries()
            + " entries"
            + (report.clean() ? "" : "; its writer has not closed it"));
    return Main.OK;
  }
}
