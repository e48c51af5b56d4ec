package dev.tenure;

import static com.tngtech.archunit.core.domain.JavaClass.Predicates.resideInAnyPackage;
import static com.tngtech.archunit.core.domain.JavaClass.Predicates.resideOutsideOfPackages;
import static com.tngtech.archunit.lang.syntax.ArchRuleDefinition.fields;
import static com.tngtech.archunit.lang.syntax.ArchRuleDefinition.noClasses;
import static com.tngtech.archunit.library.dependencies.SlicesRuleDefinition.slices;
import static org.assertj.core.api.Assertions.assertThat;

import com.tngtech.archunit.core.domain.JavaClass;
import com.tngtech.archunit.core.domain.JavaClasses;
import com.tngtech.archunit.core.domain.JavaModifier;
import com.tngtech.archunit.core.domain.JavaPackage;
import com.tngtech.archunit.core.importer.ClassFileImporter;
import java.util.List;
import org.junit.jupiter.api.Test;

/** The dependency rules. */
class ArchitectureTest {

    private static final JavaClasses MAIN = new ClassFileImporter()
            .withImportOption(location -> !location.contains("/test-classes/"))
            .importPackages("dev.tenure");

    /** From the top. The guard's trigger for H2 is alone in {@code dialect}, because databases hold its name. */
    private static final List<String> GROUPS = List.of(
            "rehearsal",
            "hibernate",
            "operations",
            "inspection",
            "engine",
            "backup",
            "files",
            "escrow",
            "schema",
            "installation",
            "lifecycle",
            "write",
            "storage",
            "keys",
            "dialect",
            "policy",
            "database",
            "common");

    /** The reports that operations return and the callbacks that they take. Any group may use them, so they use none. */
    private static final String[] VOCABULARY = {"..internal.operations.report", "..internal.operations.host"};

    @Test
    void groupsDependOnlyOnThoseBelowThem() {
        assertThat(MAIN.getPackage("dev.tenure.internal").getSubpackages())
                .extracting(JavaPackage::getRelativeName)
                .containsExactlyInAnyOrderElementsOf(GROUPS);
        for (int i = 1; i < GROUPS.size(); i++) {
            noClasses()
                    .that()
                    .resideInAPackage(inside(GROUPS.get(i)))
                    .should()
                    .dependOnClassesThat(resideInAnyPackage(GROUPS.subList(0, i).stream()
                                    .map(ArchitectureTest::inside)
                                    .toArray(String[]::new))
                            .and(resideOutsideOfPackages(VOCABULARY)))
                    .check(MAIN);
        }
    }

    private static String inside(String group) {
        return "dev.tenure.internal." + group + "..";
    }

    @Test
    void reportsAndCallbacksUseNoGroup() {
        noClasses()
                .that()
                .resideInAnyPackage(VOCABULARY)
                .should()
                .dependOnClassesThat(resideInAnyPackage("dev.tenure.internal..")
                        .and(resideOutsideOfPackages(VOCABULARY))
                        .and(resideOutsideOfPackages(inside("common"))))
                .check(MAIN);
    }

    @Test
    void operationsHandOutNothingOfTheGroups() {
        assertThat(MAIN.getPackage("dev.tenure.internal.operations").getClassesInPackageTree().stream()
                        .filter(type -> type.getModifiers().contains(JavaModifier.PUBLIC))
                        .flatMap(type -> type.getMembers().stream())
                        .filter(member -> member.getModifiers().contains(JavaModifier.PUBLIC))
                        .flatMap(member -> member.getAllInvolvedRawTypes().stream())
                        .map(JavaClass::getName))
                .isNotEmpty()
                .noneMatch(name -> name.startsWith("dev.tenure.internal.") && !name.contains(".operations."));
    }

    @Test
    void packagesFormNoCycle() {
        slices().matching("dev.(**)").should().beFreeOfCycles().check(MAIN);
    }

    @Test
    void publicTypesExposeNoInternalOnes() {
        noClasses()
                .that()
                .resideOutsideOfPackages("..internal..", "..testing")
                .should()
                .dependOnClassesThat()
                .resideInAPackage("dev.tenure.internal..")
                .check(MAIN);
        assertThat(MAIN.getPackage("dev.tenure.testing").getClasses().stream()
                        .flatMap(type -> type.getMembers().stream())
                        .filter(member -> member.getModifiers().contains(JavaModifier.PUBLIC))
                        .flatMap(member -> member.getAllInvolvedRawTypes().stream())
                        .map(JavaClass::getName))
                .isNotEmpty()
                .noneMatch(name -> name.contains(".internal."));
    }

    @Test
    void onlyTheTestKitKnowsJUnit() {
        noClasses()
                .that()
                .resideOutsideOfPackage("..testing")
                .should()
                .dependOnClassesThat()
                .resideInAPackage("org.junit..")
                .check(MAIN);
    }

    @Test
    void onlyTheHibernateGroupKnowsHibernate() {
        noClasses()
                .that()
                .resideOutsideOfPackages("..internal.hibernate..", "..testing")
                .and()
                .doNotHaveSimpleName("Tenure")
                .and()
                .doNotHaveSimpleName("OpenSessions")
                .should()
                .dependOnClassesThat()
                .resideInAnyPackage("org.hibernate..", "jakarta.persistence..")
                .check(MAIN);
    }

    @Test
    void onlyTheDatabaseGroupKnowsOneDatabaseFromAnother() {
        noClasses()
                .that()
                .resideOutsideOfPackages("..internal.database..", "..internal.dialect")
                .should()
                .dependOnClassesThat()
                .haveNameMatching(".*\\.database\\.(h2|postgres|sqlite)\\..*|org\\.(h2|postgresql|sqlite)\\..*")
                .check(MAIN);
    }

    @Test
    void noStaticFieldCanBeReassigned() {
        fields().that().areStatic().should().beFinal().check(MAIN);
    }
}
