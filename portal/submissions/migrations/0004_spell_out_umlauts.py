"""Lets "Zuerich" find Zürich in the packages that are already stored, by adding to their searchable text."""

from django.apps.registry import Apps
from django.db import migrations
from django.db.backends.base.schema import BaseDatabaseSchemaEditor

from portal.core.search import spelled_out


def spell_out_umlauts(apps: Apps, editor: BaseDatabaseSchemaEditor) -> None:
    """Takes one block at a time, so a package of a million files needs no more memory than a small one."""
    blocks = apps.get_model("submissions", "SearchBlock").objects
    for key in list(blocks.values_list("pk", flat=True)):
        block = blocks.get(pk=key)
        lines = {int(line.partition(" ")[0]): line for line in block.text.split("\n")}
        texts = _texts(apps, block.kind, report=block.report_id, number__range=(min(lines), max(lines)))
        more = {number: words for number in lines if (words := spelled_out(texts.get(number, "")))}
        if more:
            block.text = "\n".join(f"{line} {more.get(number, '')}" for number, line in lines.items())
            block.vocabulary = " ".join(dict.fromkeys(" ".join([block.vocabulary, *more.values()]).split()))
            block.save(update_fields=["text", "vocabulary"])


def _texts(apps: Apps, kind: str, **which: object) -> dict[int, str]:
    """Returns the unfolded text of units or files, by their number."""
    if kind == "file":
        files = apps.get_model("submissions", "PackageFile").objects.filter(**which)
        rows = files.values_list("number", "path", "original_name", "format_name")
        return {number: " ".join(names) for number, *names in rows}
    units = apps.get_model("submissions", "PackageUnit").objects.filter(**which)
    return {
        number: " ".join([title, *(text for _, text in fields)])
        for number, title, fields in units.values_list("number", "title", "fields")
    }


class Migration(migrations.Migration):
    dependencies = [("submissions", "0003_model_names")]

    operations = [migrations.RunPython(spell_out_umlauts, migrations.RunPython.noop)]
