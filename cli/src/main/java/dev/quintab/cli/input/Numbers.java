package dev.quintab.cli.input;

import java.math.BigDecimal;
import java.math.BigInteger;
import java.util.regex.Matcher;
import java.util.regex.Pattern;

/** Parses 64-bit numbers, signed or unsigned, and refuses whatever would be a guess or a loss. */
public final class Numbers {
  /** As a thousands separator: there is none. */
  public static final char NO_SEPARATOR = 0;

  private static final Pattern WHOLE =
      Pattern.compile("([+-]?)(?:0[xX]([0-9a-fA-F]+)|([0-9]+)(?:[.,]0*)?)");
  private static final Pattern GROUPED =
      Pattern.compile("[+-]?[1-9][0-9]{0,2}(?:([., '_])[0-9]{3})+(?:[.,][0-9]+)?");
  private static final Pattern EXPONENT =
      Pattern.compile("[+-]?[0-9]+(?:[.,][0-9]*)?[eE][+-]?[0-9]{1,3}");
  private static final Pattern FRACTION = Pattern.compile("[+-]?[0-9]*[.,][0-9]+");
  private static final Pattern NUMBER_LIKE =
      Pattern.compile(
          "[+-]?(?:0[xX][0-9a-fA-F]+|[0-9.][0-9., '_]*+(?<=[0-9.])(?:[eE][+-]?[0-9]+)?)");

  private static final Pattern IN_THREES =
      Pattern.compile("[+-]?[1-9][0-9]{0,2}(?:_[0-9]{3})+(?:[.,][0-9]+)?");
  private static final Pattern FLOAT = Pattern.compile("[+-]?[0-9]+[.,eE].*");
  private static final Pattern HEX = Pattern.compile("(?:0[xX])?0{0,32}([0-9a-fA-F]{1,16})");

  static final String EMPTY = "the cell is empty";
  static final String OVERFLOW = "overflows: numbers go from -2^63 to 2^64-1";

  /** A double holds every whole number of this many bits. */
  private static final int FLOAT_BITS = 53;

  /** As in "defaced". */
  private static final int LONGEST_HEX_WORD = 7;

  /** No number of 18 digits overflows. */
  private static final int SAFE_DIGITS = 18;

  private static final int LONGEST = 200;

  /** Where a message's advice on options starts. */
  private static final String ADVICE = "; if ";

  /**
   * The spellings that the user allows.
   *
   * @param thousands the separator in numbers such as 1,234
   * @param scientific whether whole numbers such as 1e+05 are read
   */
  public record Style(char thousands, boolean scientific) {
    public static final Style PLAIN = new Style(NO_SEPARATOR, false);
  }

  private Numbers() {}

  /**
   * Parses a cell.
   *
   * @throws NumberFormatException with the cause
   */
  public static long parse(String cell, Style style) {
    int start = cell.startsWith("-") ? 1 : 0;
    int digits = cell.length() - start;
    long number = 0;
    int at = start;
    for (; at < cell.length() && cell.charAt(at) >= '0' && cell.charAt(at) <= '9'; at++) {
      number = 10 * number + (cell.charAt(at) - '0');
    }
    // Nineteen digits cannot wrap around twice, so a sign bit tells whether they fit.
    if (at == cell.length()
        && digits > 0
        && (digits <= SAFE_DIGITS || (digits == SAFE_DIGITS + 1 && (start == 0 || number >= 0)))) {
      return start == 0 ? number : -number;
    }
    return parseUnusual(cell, style);
  }

  private static long parseUnusual(String cell, Style style) {
    String text = withoutFormula(clean(cell));

    if (text.isEmpty()) {
      throw new NumberFormatException(EMPTY);
    }
    if (text.length() > LONGEST) {
      throw refuse(cell, "is not a 64-bit number");
    }
    text = withoutThousands(cell, text, style.thousands());
    boolean wasFloat = FLOAT.matcher(text).matches();
    if (style.scientific() && EXPONENT.matcher(text).matches()) {
      text = new BigDecimal(text.replace(',', '.')).stripTrailingZeros().toPlainString();
    }
    Matcher whole = WHOLE.matcher(text);
    if (!whole.matches()) {
      throw refuse(
          cell,
          EXPONENT.matcher(text).matches()
              ? "is in scientific notation, which may have lost digits"
                  + ADVICE
                  + "it is exact, pass --scientific"
              : FRACTION.matcher(text).matches() ? "is not a whole number" : "is not a number");
    }
    BigInteger magnitude =
        whole.group(2) != null
            ? new BigInteger(whole.group(2), 16)
            : new BigInteger(whole.group(3));
    BigInteger number = whole.group(1).equals("-") ? magnitude.negate() : magnitude;
    if (!fits(number)) {
      throw refuse(cell, OVERFLOW);
    }
    if (wasFloat && magnitude.bitLength() > FLOAT_BITS) {
      throw refuse(
          cell,
          "is written as a float, which may have rounded it from 2^53 up. Export it as an integer");
    }
    return number.longValue();
  }

  /** Whether a number is a signed or an unsigned long. */
  static boolean fits(BigInteger number) {
    return number.bitLength() <= (number.signum() < 0 ? Long.SIZE - 1 : Long.SIZE);
  }

  /** Drops the separator where it parts groups of three digits, and refuses it elsewhere. */
  private static String withoutThousands(String cell, String text, char thousands) {
    if (thousands == NO_SEPARATOR) {
      Matcher grouped = GROUPED.matcher(text);
      if (grouped.matches()) {
        throw refuse(
            cell,
            "may have a fraction or thousands separators"
                + ADVICE
                + "they are separators, pass --thousands \""
                + grouped.group(1)
                + "\"");
      }
      return text;
    }
    if (text.indexOf(thousands) >= 0
        && !IN_THREES.matcher(text.replace(thousands, '_')).matches()) {
      throw refuse(cell, "has a thousands separator that does not part groups of three digits");
    }
    return text.replace(String.valueOf(thousands), "");
  }

  /** Parses a cell in hexadecimal, with 0x or without. */
  public static long parseHex(String cell) {
    Matcher hex = HEX.matcher(withoutFormula(clean(cell)));
    if (!hex.matches()) {
      throw clean(cell).isEmpty()
          ? new NumberFormatException(EMPTY)
          : refuse(cell, "is not a 64-bit number in hexadecimal");
    }
    return Long.parseUnsignedLong(hex.group(1), 16);
  }

  static boolean isHex(String cell) {
    return HEX.matcher(withoutFormula(clean(cell))).matches();
  }

  /** Whether a cell has too many hexadecimal digits to be a word by chance. */
  static boolean isLongHex(String cell) {
    return cell.length() > LONGEST_HEX_WORD && isHex(cell);
  }

  /** Whether a cell is meant as a number, though {@link #parse} may refuse it. */
  static boolean isNumberLike(String cell) {
    return cell.length() <= LONGEST && NUMBER_LIKE.matcher(withoutFormula(clean(cell))).matches();
  }

  /** Whether a text is one number with thousands separators. */
  static boolean isGrouped(String text) {
    return text.length() <= LONGEST && GROUPED.matcher(text).matches();
  }

  /** Exports for spreadsheets write ="101" to keep a long number from being rounded. */
  private static String withoutFormula(String text) {
    return text.length() > 2 && text.startsWith("=\"") && text.endsWith("\"")
        ? text.substring(2, text.length() - 1)
        : text;
  }

  /** The cause of a refusal, for a command that has no options for other spellings. */
  public static String withoutAdvice(NumberFormatException refusal) {
    String message = String.valueOf(refusal.getMessage());
    int advice = message.lastIndexOf(ADVICE);
    return advice >= 0 ? message.substring(0, advice) : message;
  }

  /** Whether a cell starts as a number does, and so is no column name. */
  static boolean startsAsNumber(String cell) {
    String text = clean(cell);
    int at = text.startsWith("-") || text.startsWith("+") ? 1 : 0;
    return at < text.length() && Character.isDigit(text.charAt(at));
  }

  /** Evens out the spaces and minus signs of word processors, and drops what cannot be seen. */
  static String clean(String cell) {
    StringBuilder text = new StringBuilder(cell.length());
    for (int i = 0; i < cell.length(); i++) {
      char c = cell.charAt(i);
      if (Character.getType(c) != Character.FORMAT && c != '\u001A') {
        text.append(c == '\u2212' ? '-' : Character.isSpaceChar(c) ? ' ' : c);
      }
    }
    return text.toString().strip();
  }

  private static NumberFormatException refuse(String cell, String cause) {
    return new NumberFormatException(BadInputException.quote(cell.strip()) + " " + cause);
  }
}
