FROM python:3.12-slim-bookworm

# Pango is for WeasyPrint, which makes the PDF where plutoprint has no wheel.
RUN if [ "$(uname -m)" != x86_64 ]; then \
        apt-get update \
        && apt-get install --yes --no-install-recommends libpango-1.0-0 libpangoft2-1.0-0 libharfbuzz-subset0 \
        && rm -rf /var/lib/apt/lists/*; \
    fi

COPY requirements.txt /src/
RUN pip install --no-cache-dir --requirement /src/requirements.txt
COPY . /src
RUN pip install --no-cache-dir --no-deps /src \
    && useradd --uid 1000 --no-create-home epibulletin \
    && install --directory --owner epibulletin /site

USER epibulletin
ENV EPIBULLETIN_HOME=/site HOME=/tmp
WORKDIR /site
ENTRYPOINT ["epibulletin"]
CMD ["serve"]
