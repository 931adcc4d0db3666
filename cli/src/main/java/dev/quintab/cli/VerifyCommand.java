package dev.quintab.cli;

import dev.quintab.IndexReport;
import dev.quintab.Quintab;
import java.io.IOException;
import picocli.CommandLine.Command;

@Command(name = "verify", description = "Checks the header and every entry. It changes nothing.")
final class VerifyCommand extends IndexCommand {
  @Override
  public Integer call() throws IOException {
    IndexReport report = Quintab.verify(index);
    report.messages().forEach(main::say);
    if (!report.messages().isEmpty()) {
      return Main.FAILED_CHECK;
    }
    main.say(
        index
            + " is whole: "
            + report.entries()
            + " entries"
            + (report.isClean() ? "" : "; its writer has not closed it"));
    return Main.OK;
  }
}
