package dev.tenure.console;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import dev.tenure.support.Suite;
import dev.tenure.support.TestDatabase;
import java.util.HexFormat;
import java.util.List;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.openqa.selenium.Keys;
import org.openqa.selenium.interactions.Actions;

@Tag(Suite.LONG)
class BrowserTest {
    @AutoClose
    private static Browser browser;

    @AutoClose
    private Hospital hospital;

    @BeforeAll
    static void openBrowser() {
        browser = new Browser();
    }

    @BeforeEach
    void start() {
        hospital = new Hospital(TestDatabase.Kind.H2, List.of());
        browser.width(1280);
    }

    @Test
    void walksThePapersDemonstration() {
        browser.signIn(hospital.url("/tenure/"), "officer");
        browser.click("Write the first policy");
        String purge =
                "CREATE PURGE one_year AS\nSELECT blood_pressure, %s FROM vital\nWHERE DATE_PART('day', CURRENT_DATE - taken_on) > 365;\n";
        browser.type("sql", purge.formatted("wieght"));
        browser.click("Preview");
        assertThat(browser.find("[role=alert]").getText()).contains("Line 2, column 24", "Did you mean \"WEIGHT\"");
        assertThat(browser.find("[role=alert] mark").getText()).isEqualTo("wieght");

        browser.type(
                "sql",
                purge.formatted("weight")
                        + "CREATE RETAIN short AS SELECT * FROM vital WHERE taken_on > now() - INTERVAL '6 months'");
        browser.click("Preview");
        assertThat(browser.text()).contains("Of 3 rows in VITAL, 0 are due already", "Newly policed");
        assertThat(hospital.tenure().policies()).isEmpty();
        browser.click("Save");
        assertThat(browser.texts("tbody strong")).containsExactlyInAnyOrder("one_year", "short");

        browser.click("Query");
        browser.type("sql", "SELECT segments FROM vital_shadow");
        browser.click("Run");
        assertThat(browser.texts(".grid td"))
                .containsExactlyInAnyOrderElementsOf(hospital.db.rows("select segments from vital_shadow"))
                .hasSize(3)
                .noneMatch(bytes -> bytes.contains(HexFormat.of().formatHex("121/81".getBytes(UTF_8))));

        hospital.write(entities -> entities.remove(entities.find(Hospital.Vital.class, 2L)));
        browser.click("Tables");
        browser.click("VITAL");
        assertThat(browser.find(".row .live").getText()).contains("121/81");
        assertThat(browser.find(".row .shadow").getText())
                .contains("sealed")
                .containsPattern("\\p{XDigit}{32}")
                .doesNotContain("121/81");
        browser.click("Deleted");
        assertThat(browser.texts(".row .archive")).singleElement().asString().contains("132/92", "for \"short\"");
        browser.click("VITAL 2");
        assertThat(browser.find(".timeline").getText())
                .containsSubsequence(
                        "2024-12-01", "clock starts", "Today", "2025-06-01", "Snapshot", "2025-12-01", "one_year");
        browser.click("Query");
        browser.type("sql", "SELECT ARCHIVE blood_pressure, archive_policy FROM vital");
        browser.click("Run");
        assertThat(browser.texts(".grid td")).containsExactly("132/92", "short");

        String before = hospital.db.everything();
        browser.click("Time travel");
        browser.driver.executeScript("document.querySelector('[name=date]').value = '2025-10-31'");
        browser.click("Rehearse the restore");
        browser.click("VITAL");
        assertThat(browser.find(".grid").getText()).contains("121/81", "143/73").doesNotContain("purged");
        browser.click("In 1 year");
        assertThat(browser.find(".grid").getText())
                .contains("143/73", "2024-11-01")
                .doesNotContain("121/81");
        assertThat(browser.texts(".grid .purged")).hasSize(2).allMatch(cell -> cell.contains("by \"one_year\""));
        assertThat(hospital.db.everything()).isEqualTo(before);
    }

    @Test
    void refusesAnonymousUsersTheWrongRoleAndAFormWithoutItsToken() {
        browser.driver.manage().deleteAllCookies();
        browser.driver.get(hospital.url("/tenure/policies"));
        assertThat(browser.driver.getCurrentUrl()).contains("/login");

        browser.signIn(hospital.url("/tenure/"), "clerk");
        assertThat(browser.text()).contains("Not allowed", "ROLE_TENURE_VIEWER").doesNotContain("PATIENT");
        browser.signIn(hospital.url("/tenure/query"), "admin");
        assertThat(browser.text()).contains("Not allowed", "ROLE_TENURE_READER");

        for (String token : List.of("_csrf", "_tenure_csrf")) {
            browser.driver.get(hospital.url("/tenure/policies"));
            browser.type("sql", "CREATE PURGE p AS SELECT name FROM patient");
            browser.click("Preview");
            browser.driver.executeScript("document.querySelector('[name=" + token + "]').remove()");
            browser.click("Save");
            assertThat(browser.driver.executeScript(
                            "return performance.getEntriesByType('navigation')[0].responseStatus"))
                    .isEqualTo(403L);
            assertThat(hospital.tenure().policies()).isEmpty();
        }
    }

    @Test
    void everyPageShowsAStoredScriptAsTextFitsAPhoneAndWorksByKeyboard() {
        hospital.tenure()
                .sql(
                        "CREATE PURGE people AS SELECT name FROM patient; CREATE RETAIN kept AS SELECT * FROM patient WHERE name <> '"
                                + Hospital.SCRIPT.replace("'", "''") + "'");
        hospital.tenure().holds().place(Hospital.SCRIPT, Hospital.Patient.class, "cem@example.org", Hospital.SCRIPT);
        hospital.tenure().erase(Hospital.Patient.class, "cem@example.org", Hospital.SCRIPT);
        browser.width(360);
        browser.signIn(hospital.url("/tenure/"), "officer");
        browser.complaints();

        check(true);
        for (String step : List.of("Policies", "Holds", "Receipts", "Ledger", "Tables", "PATIENT cem@example.org")) {
            browser.click(step);
            check(true);
        }
        browser.click("Erase…");
        check(false);
        browser.type("reason", Hospital.SCRIPT);
        browser.click("Preview");
        check(true);
        browser.click("Time travel");
        browser.click("In 5 years");
        check(true);

        browser.click("Query");
        new Actions(browser.driver)
                .sendKeys(Keys.TAB, Keys.ENTER, Keys.TAB)
                .sendKeys("select name from patient")
                .sendKeys(Keys.TAB)
                .perform();
        browser.leaving(() -> new Actions(browser.driver).sendKeys(Keys.ENTER).perform());
        check(true);
        assertThat(browser.complaints()).isEmpty();

        browser.driver.executeScript(
                "document.body.append(Object.assign(document.createElement('script'), {text: 'document.title = 1'}))");
        assertThat(browser.driver.getTitle())
                .as("the policy stops a script that did get in")
                .isEqualTo("Query · Tenure");
    }

    private static void check(boolean showsScript) {
        String page = browser.driver.getTitle();
        assertThat(page).endsWith("Tenure");
        assertThat(browser.text().contains("<script>document.title=")).as(page).isEqualTo(showsScript);
        assertThat(browser.texts("script, img")).as(page).isEmpty();
        assertThat(browser.driver.executeScript(
                        "return document.documentElement.scrollWidth - document.documentElement.clientWidth"))
                .as(page)
                .isEqualTo(0L);
        assertThat(
                        browser.driver.executeScript(
                                "return [...document.querySelectorAll('input:not([type=hidden]), select, textarea')].every(field => field.labels.length)"))
                .as(page)
                .isEqualTo(true);
    }
}
