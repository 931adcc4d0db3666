package dev.quintab;

import static com.tngtech.archunit.core.domain.JavaCall.Predicates.target;
import static com.tngtech.archunit.core.domain.properties.HasName.Predicates.name;
import static com.tngtech.archunit.lang.syntax.ArchRuleDefinition.classes;
import static com.tngtech.archunit.lang.syntax.ArchRuleDefinition.noClasses;
import static com.tngtech.archunit.library.dependencies.SlicesRuleDefinition.slices;
import static org.junit.jupiter.api.Assertions.assertTrue;

import com.tngtech.archunit.core.domain.JavaClass;
import com.tngtech.archunit.core.domain.JavaClasses;
import com.tngtech.archunit.core.importer.ClassFileImporter;
import com.tngtech.archunit.core.importer.ImportOption;
import java.lang.reflect.Modifier;
import java.nio.file.Files;
import java.util.Arrays;
import java.util.List;
import org.junit.jupiter.api.Test;

/** Holds the layers of docs/development.md. */
class ArchitectureTest {
  /** From the top down. A package may use those below it, and the API's types. */
  private static final List<List<String>> LAYERS =
      List.of(
          List.of("internal.open"),
          List.of("internal.frozen", "internal.journal", "internal.dictionary"),
          List.of("internal.file"),
          List.of("internal.index"),
          List.of("internal.memory"),
          List.of("core.probing"),
          List.of("core.layout"),
          List.of("core.hash", "core.memory"));

  private static final String ENTRY_POINTS =
      "dev\\.quintab\\.(Quintab|AgronaIndexes|ChronicleIndexes)(\\$.*)?";

  private static final JavaClasses PRODUCT =
      new ClassFileImporter()
          .withImportOption(new ImportOption.DoNotIncludeTests())
          .importPackages("dev.quintab");

  private static String[] packages(int fromLayer, int toLayer) {
    return LAYERS.subList(fromLayer, toLayer).stream()
        .flatMap(List::stream)
        .map(name -> "dev.quintab." + name)
        .toArray(String[]::new);
  }

  @Test
  void everyPackageHasALayerAndUsesNoneAboveIt() {
    classes()
        .that()
        .resideOutsideOfPackage("dev.quintab")
        .should()
        .resideInAnyPackage(packages(0, LAYERS.size()))
        .check(PRODUCT);
    for (int layer = 1; layer < LAYERS.size(); layer++) {
      noClasses()
          .that()
          .resideInAnyPackage(packages(layer, layer + 1))
          .should()
          .dependOnClassesThat()
          .resideInAnyPackage(packages(0, layer))
          .check(PRODUCT);
    }
  }

  @Test
  void theLibraryStartsNoProcessAndUsesNoMBean() {
    noClasses()
        .should()
        .dependOnClassesThat()
        .belongToAnyOf(ProcessBuilder.class, Process.class)
        .orShould()
        .dependOnClassesThat()
        .resideInAnyPackage("java.lang.management", "javax.management..", "com.sun.management")
        .orShould()
        .callMethodWhere(target(name("exec")))
        .check(PRODUCT);
  }

  @Test
  void eachClassIsFinalOrIsTheSealedParentOfFinalOnes() {
    for (JavaClass type : PRODUCT) {
      if (!type.isInterface() && !type.isEnum() && !type.isNestedClass()) {
        Class<?> loaded = type.reflect();
        Class<?>[] leaves =
            loaded.isSealed() ? loaded.getPermittedSubclasses() : new Class<?>[] {loaded};
        assertTrue(
            Arrays.stream(leaves).allMatch(leaf -> Modifier.isFinal(leaf.getModifiers())),
            type.getName());
      }
    }
  }

  @Test
  void everyExceptionOfOursIsOneForUsers() {
    classes()
        .that()
        .areAssignableTo(Throwable.class)
        .should()
        .resideInAPackage("dev.quintab")
        .check(PRODUCT);
  }

  @Test
  void noPackagesFormACycle() {
    slices().matching("dev.quintab.(*).(*)").should().beFreeOfCycles().check(PRODUCT);
  }

  @Test
  void onlyTheEntryPointsReachDownAndNothingReachesUpToThem() {
    noClasses()
        .that()
        .resideInAPackage("dev.quintab")
        .and()
        .haveNameNotMatching(ENTRY_POINTS)
        .should()
        .dependOnClassesThat()
        .resideInAnyPackage(packages(0, LAYERS.size()))
        .check(PRODUCT);
    noClasses()
        .that()
        .resideOutsideOfPackage("dev.quintab")
        .should()
        .dependOnClassesThat()
        .haveNameMatching(ENTRY_POINTS)
        .check(PRODUCT);
  }

  @Test
  void theIndexDoesNoIo() {
    noClasses()
        .that()
        .resideInAnyPackage("..internal.index", "dev.quintab.core..")
        .should()
        .dependOnClassesThat()
        .resideInAPackage("java.nio.channels")
        .orShould()
        .dependOnClassesThat()
        .belongToAnyOf(Files.class)
        .check(PRODUCT);
  }
}
