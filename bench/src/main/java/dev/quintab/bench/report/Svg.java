package dev.quintab.bench.report;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.Locale;

/** A drawing. Chart libraries need fonts and a display toolkit, which servers often lack. */
final class Svg {
  static final List<String> COLOURS =
      List.of(
          "#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#555555", "#8c564b");

  private final StringBuilder body = new StringBuilder();

  void text(double x, double y, String anchor, boolean bold, String text) {
    body.append(
            String.format(
                Locale.ROOT,
                "<text x=\"%.0f\" y=\"%.0f\" text-anchor=\"%s\"%s>%s</text>",
                x,
                y,
                anchor,
                bold ? " font-weight=\"bold\"" : "",
                text.replace("&", "&amp;").replace("<", "&lt;")))
        .append('\n');
  }

  void box(double x, double y, double width, double height, String colour) {
    body.append(
            String.format(
                Locale.ROOT,
                "<rect x=\"%.1f\" y=\"%.1f\" width=\"%.1f\" height=\"%.1f\" fill=\"%s\"/>",
                x,
                y,
                width,
                height,
                colour))
        .append('\n');
  }

  void line(double x1, double y1, double x2, double y2, String colour, boolean dashed) {
    body.append(
            String.format(
                Locale.ROOT,
                "<path d=\"M%.1f %.1fL%.1f %.1f\" stroke=\"%s\" stroke-width=\"1.5\"%s/>",
                x1,
                y1,
                x2,
                y2,
                colour,
                dashed ? " stroke-dasharray=\"5 4\"" : ""))
        .append('\n');
  }

  void write(Path file, int width, int height) throws IOException {
    Files.writeString(
        file,
        "<svg xmlns=\"http://www.w3.org/2000/svg\" width=\""
            + width
            + "\" height=\""
            + height
            + "\" font-family=\"sans-serif\" font-size=\"12\">\n<rect width=\"100%\" height=\"100%\" fill=\"white\"/>\n"
            + body
            + "</svg>\n");
  }
}
