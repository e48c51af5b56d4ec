package dev.tenure.internal.hibernate.mapping;

import static org.assertj.core.api.Assertions.assertThat;

import dev.tenure.annotations.PurgePolicy;
import dev.tenure.annotations.RetainPolicy;
import dev.tenure.support.App;
import dev.tenure.support.OnBoth;
import jakarta.persistence.CascadeType;
import jakarta.persistence.ElementCollection;
import jakarta.persistence.Embeddable;
import jakarta.persistence.Embedded;
import jakarta.persistence.Entity;
import jakarta.persistence.GeneratedValue;
import jakarta.persistence.Id;
import jakarta.persistence.JoinColumn;
import jakarta.persistence.JoinTable;
import jakarta.persistence.ManyToMany;
import jakarta.persistence.OneToMany;
import jakarta.persistence.OrderColumn;
import jakarta.persistence.Version;
import java.nio.file.Path;
import java.time.LocalDate;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Collections;
import java.util.HashMap;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.stream.Stream;

class CollectionsTest {

    @Embeddable
    record Phone(String kind, String digits) {}

    @Embeddable
    static class Home {
        String street = "street";

        @Embedded
        Phone phone = new Phone("fixed", "1");
    }

    @Entity(name = "Box")
    static class Box extends Dated {
        @Id
        long id;

        @Embedded
        Home home = new Home();

        @ElementCollection
        List<String> bag = new ArrayList<>(List.of("a", "a", "b"));

        @ElementCollection
        @OrderColumn
        List<String> ordered = new ArrayList<>(Arrays.asList("x", null, "x", "y"));

        @ElementCollection
        Set<Phone> phones = new HashSet<>(Set.of(new Phone(null, "2"), new Phone("mobile", "3")));

        @ElementCollection
        Map<String, Integer> scores = new HashMap<>(Map.of("one", 1, "two", 2));
    }

    @OnBoth
    void embeddablesAndElementCollectionsWithNullsDuplicatesOrderAndMaps(App app) {
        app.start(Box.class).persist(new Box());
        app.assertLifeCycle(
                Box.class,
                0L,
                box -> {
                    box.home.phone = new Phone("fixed", null);
                    box.bag.addAll(List.of("a", "c"));
                    box.ordered.remove(0);
                    box.phones.remove(new Phone(null, "2"));
                    box.phones.add(new Phone("fax", null));
                    box.scores.remove("one");
                    box.scores.put("two", 22);
                },
                box -> List.of(
                        box.home.street,
                        box.home.phone,
                        box.bag.stream().sorted().toList(),
                        new ArrayList<>(box.ordered),
                        Set.copyOf(box.phones),
                        Map.copyOf(box.scores)));
        assertThat(app.db.contents().values()).allMatch(List::isEmpty);
    }

    @Entity(name = "Contact")
    @PurgePolicy(
            name = "contact",
            attributes = {"home.phone", "aliases"},
            from = "logins",
            after = "P1Y")
    @PurgePolicy(name = "rest", exclude = "name", from = "logins", after = "P2Y")
    static class Contact {
        @Id
        long id;

        @Version
        long version;

        String name = "name";

        @Embedded
        Home home = new Home();

        @ElementCollection
        List<String> aliases = new ArrayList<>(List.of("alias", "alias"));

        @ElementCollection
        Set<LocalDate> logins = new HashSet<>(Set.of(LocalDate.parse("2023-01-01"), LocalDate.parse("2024-06-01")));
    }

    @OnBoth
    void pathsAndExclusionsReachIntoEmbeddablesAndCollections(App app) {
        app.start(Contact.class).persist(new Contact());
        Path backup = app.backup();
        String left =
                "select name, street, digits, (select count(*) from Contact_aliases), (select count(*) from Contact_logins) from Contact";
        app.sweepOn("2025-05-31");
        assertThat(app.restore(backup).rows(left)).containsExactly("name|street|1|2|2");
        app.sweepOn("2025-06-01");
        assertThat(app.restore(backup).rows(left))
                .containsExactly("name|street|null|0|2")
                .isEqualTo(app.db.rows(left));
        app.sweepOn("2026-06-01");
        assertThat(app.restore(backup).rows(left))
                .containsExactly("name|null|null|0|0")
                .isEqualTo(app.db.rows(left));
    }

    @Entity(name = "Course")
    static class Course {
        @Id
        long id;

        @ManyToMany(mappedBy = "courses")
        Set<Student> students = new HashSet<>();
    }

    @Entity(name = "Student")
    static class Student extends Dated {
        @Id
        long id;

        @ManyToMany
        Set<Course> courses = new HashSet<>();

        @ManyToMany
        @JoinTable(name = "wishes")
        List<Course> wishes = new ArrayList<>();
    }

    @OnBoth
    void manyToManyLinksGoWithTheRowAndItsTargetsStay(App app) {
        app.start(Student.class, Course.class).tx(session -> {
            Student student = new Student();
            for (long id = 1; id <= 3; id++) {
                Course course = new Course();
                course.id = id;
                session.persist(course);
                student.courses.add(course);
                student.wishes.add(course);
            }
            session.persist(student);
        });
        app.assertLifeCycle(
                Student.class,
                0L,
                student -> {
                    student.courses.removeIf(course -> course.id == 1);
                    student.wishes.add(student.wishes.get(0));
                },
                student -> Stream.of(student.courses, student.wishes)
                        .map(courses -> courses.stream()
                                .map(course -> course.id)
                                .sorted()
                                .toList())
                        .toList());
        assertThat(app.db.count("Course")).isEqualTo(3);
    }

    @Entity(name = "Basket")
    @PurgePolicy(
            name = "baskets",
            from = "madeOn",
            after = "P5Y",
            include = {"fruit", "extras"})
    @RetainPolicy(
            name = "receipts",
            from = "madeOn",
            period = "P3Y",
            include = {"fruit", "extras"})
    static class Basket {
        @Id
        long id;

        LocalDate madeOn = LocalDate.parse("2024-01-01");

        @OneToMany(cascade = CascadeType.ALL)
        @JoinColumn
        @OrderColumn
        List<Fruit> fruit = new ArrayList<>();

        @OneToMany(cascade = CascadeType.ALL)
        Set<Fruit> extras = new HashSet<>();
    }

    @Entity(name = "Fruit")
    static class Fruit {
        @Id
        @GeneratedValue
        Long id;
    }

    @OnBoth
    void oneWayOneToManyWhoseChildrenChangeWithNoEvent(App app) {
        Basket basket = new Basket();
        basket.fruit.addAll(List.of(new Fruit(), new Fruit(), new Fruit()));
        basket.extras.add(new Fruit());
        app.start(Basket.class, Fruit.class).persist(basket);
        long left = basket.fruit.get(0).id;
        app.change(Basket.class, 0L, b -> b.fruit.remove(0));
        assertThat(app.tenure().archive().history(Basket.class, 0L))
                .as("a part left the record")
                .hasSize(1);
        app.assertLifeCycle(
                Basket.class,
                0L,
                b -> Collections.reverse(b.fruit),
                b -> Stream.concat(b.fruit.stream(), b.extras.stream())
                        .map(fruit -> fruit.id)
                        .toList());
        assertThat(app.db.rows("select id from Fruit")).containsExactly(String.valueOf(left));
    }
}
