# Debian 12 has LibreOffice 7.4, the version that the tests run.
ARG BASE=python:3.11-slim-bookworm

FROM $BASE AS build
RUN python -m venv /opt/accessio
WORKDIR /source
COPY requirements.txt .
RUN /opt/accessio/bin/pip install --no-cache-dir --requirement requirements.txt
COPY . .
RUN /opt/accessio/bin/pip install --no-cache-dir --no-deps .
# The programs go under /opt/accessio, so that a container downloads nothing. Backups need PostgreSQL's.
ARG ACCESSIO_CONDA_CHANNEL
RUN /opt/accessio/bin/accessio setup --pinned

FROM $BASE
# LibreOffice converts to PDF/A. The fonts have the same widths as Microsoft's, so lines break as they did.
# Symbola has emoji, and Noto further scripts: a character without a font costs a file its copy.
RUN apt-get update \
    && apt-get install --yes --no-install-recommends \
        libreoffice-writer-nogui libreoffice-calc-nogui libreoffice-impress-nogui \
        tesseract-ocr tesseract-ocr-deu tesseract-ocr-fra tesseract-ocr-ita \
        fonts-liberation2 fonts-crosextra-carlito fonts-crosextra-caladea fonts-dejavu-core \
        fonts-symbola fonts-noto-core \
    && rm -rf /var/lib/apt/lists/*
RUN useradd --uid 10001 --create-home accessio && install -d -o accessio -g accessio -m 0700 /data /inbox /replica
COPY --from=build /opt/accessio /opt/accessio
ENV PATH=/opt/accessio/bin:$PATH ACCESSIO_DATA=/data PYTHONUNBUFFERED=1
USER 10001
WORKDIR /home/accessio
EXPOSE 8000
CMD ["gunicorn", "--config=python:portal.gunicorn", "--bind=0.0.0.0:8000"]
