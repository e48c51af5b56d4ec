package dev.tenure;

import static com.tngtech.archunit.lang.syntax.ArchRuleDefinition.fields;
import static com.tngtech.archunit.lang.syntax.ArchRuleDefinition.noClasses;
import static com.tngtech.archunit.library.dependencies.SlicesRuleDefinition.slices;
import static org.assertj.core.api.Assertions.assertThat;

import com.tngtech.archunit.core.domain.JavaClass;
import com.tngtech.archunit.core.domain.JavaClasses;
import com.tngtech.archunit.core.domain.JavaModifier;
import com.tngtech.archunit.core.importer.ClassFileImporter;
import com.tngtech.archunit.core.importer.ImportOption;
import org.junit.jupiter.api.Test;

/** The dependency rules. */
class ArchitectureTest {

    private static final JavaClasses MAIN = new ClassFileImporter()
            .withImportOption(new ImportOption.DoNotIncludeTests())
            .importPackages("dev.tenure");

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
    void onlyTheHibernatePackageKnowsHibernate() {
        noClasses()
                .that()
                .resideOutsideOfPackages("..internal.hibernate", "..testing")
                .and()
                .doNotHaveSimpleName("Tenure")
                .should()
                .dependOnClassesThat()
                .resideInAnyPackage("org.hibernate..", "jakarta.persistence..")
                .check(MAIN);
    }

    @Test
    void onlyTheDialectPackageKnowsOneDatabaseFromAnother() {
        noClasses()
                .that()
                .resideOutsideOfPackage("..internal.dialect")
                .should()
                .dependOnClassesThat()
                .haveNameMatching(".*\\.(H2|Postgre)\\w*|org\\.(h2|postgresql)\\..*")
                .check(MAIN);
    }

    @Test
    void noStaticFieldCanBeReassigned() {
        fields().that().areStatic().should().beFinal().check(MAIN);
    }
}
