package dev.quintab;

import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertTrue;

import dev.quintab.core.probing.BlockedTable;
import dev.quintab.core.probing.WideLinearTable;
import java.io.PrintWriter;
import java.io.StringWriter;
import java.util.List;
import java.util.regex.Pattern;
import java.util.spi.ToolProvider;
import java.util.stream.Stream;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.MethodSource;

class BallastTest {
  /** The default of HotSpot's FreqInlineSize. */
  private static final int LONGEST_INLINED = 325;

  private static final Pattern INSTRUCTION = Pattern.compile("(?m)^ +(\\d+): [a-z]");

  static Stream<Class<?>> classes() {
    return Stream.of(WideLinearTable.class, BlockedTable.class);
  }

  @ParameterizedTest
  @MethodSource("classes")
  void eachMethodWithBallastIsTooLongToInline(Class<?> type) {
    StringWriter listing = new StringWriter();
    PrintWriter out = new PrintWriter(listing);
    String file = type.getResource(type.getSimpleName() + ".class").toString();
    assertEquals(0, ToolProvider.findFirst("javap").orElseThrow().run(out, out, "-p", "-c", file));
    List<String> methods =
        Stream.of(listing.toString().split("\\R\\R"))
            .filter(method -> method.contains("Ballast.carry"))
            .toList();

    assertEquals(1, methods.size());
    for (String method : methods) {
      int last =
          INSTRUCTION
              .matcher(method)
              .results()
              .mapToInt(m -> Integer.parseInt(m.group(1)))
              .max()
              .orElseThrow();
      assertTrue(last >= LONGEST_INLINED, method);
    }
  }
}
