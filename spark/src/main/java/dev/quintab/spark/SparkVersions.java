package dev.quintab.spark;

/** Which releases of Spark this module works with. It uses classes that earlier ones lack. */
final class SparkVersions {
  private static final int FIRST_MAJOR = 4;

  private SparkVersions() {}

  private static String running() {
    return org.apache.spark.package$.MODULE$.SPARK_VERSION();
  }

  static boolean isSupported(String version) {
    return Integer.parseInt(version.replaceFirst("\\D.*", "")) >= FIRST_MAJOR;
  }

  static boolean isSupported() {
    return isSupported(running());
  }

  static UnsupportedOperationException refusal() {
    return new UnsupportedOperationException(
        "Quintab needs Spark 4, such as 4.0.2, 4.1.4 or 4.3.0, and this is Spark " + running());
  }

  static void require() {
    if (!isSupported()) {
      throw refusal();
    }
  }
}
