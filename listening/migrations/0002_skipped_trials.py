from django.db import migrations, models


class Migration(migrations.Migration):
    dependencies = [
        ("listening", "0001_initial"),
    ]

    operations = [
        migrations.AddIndex(
            model_name="trial",
            index=models.Index(
                condition=models.Q(("outcome", "unplayable")),
                fields=["participant"],
                name="skipped_trials",
            ),
        ),
    ]
